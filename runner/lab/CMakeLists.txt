# The QEMU plugin, once for each version of QEMU's interface.
foreach(api 1 2 3 7)
  set(recorder recorder-api${api})
  add_library(${recorder} MODULE recorder/plugin.cpp
                                 ${PROJECT_SOURCE_DIR}/analysis/model/recording_writer.cpp)
  target_include_directories(${recorder} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${recorder} PRIVATE RECORDER_API=${api})
  target_link_libraries(${recorder} PRIVATE PkgConfig::zstd)
  set_target_properties(${recorder} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
                                               UNITY_BUILD ${CORUN_UNITY})
  corun_libexec(${recorder})
  add_dependencies(corun ${recorder})
endforeach()
