# The build tree is laid out like an installation, so that programs find their parts relative to
# themselves in both (support/paths.hpp).
set(CORUN_BIN ${PROJECT_BINARY_DIR}/bin)
set(CORUN_LIBEXEC ${PROJECT_BINARY_DIR}/libexec/corun)
set(CORUN_SHARE ${PROJECT_BINARY_DIR}/share/corun)

file(MAKE_DIRECTORY ${CORUN_SHARE})
foreach(entry analysis experiments kernel-patch runner scripts workloads packages.txt)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${entry} ${CORUN_SHARE}/${entry} SYMBOLIC)
endforeach()

# Marks a target as one that corun starts or loads, and users do not.
function(corun_libexec target)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CORUN_LIBEXEC}
                                             LIBRARY_OUTPUT_DIRECTORY ${CORUN_LIBEXEC})
  install(TARGETS ${target} DESTINATION libexec/corun)
endfunction()
