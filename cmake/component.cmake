# Parsing the standard library and fmt, and instantiating their templates, again for each file was
# most of the build and of clang-tidy. So the headers are precompiled, and a folder is compiled as
# one unit. The preset "clang" does neither, so that a missing #include is still found.
option(CORUN_UNITY "Compile the files of a folder as one unit" ON)
set(CORUN_COMMON_HEADERS <algorithm> <array> <chrono> <filesystem> <functional> <map> <memory>
    <optional> <set> <span> <string> <string_view> <vector> <fmt/format.h>)

file(CONFIGURE OUTPUT common_headers.cpp CONTENT "")
# A compiler may refuse headers that were precompiled at another level of optimization.
set(CORUN_COLD_OPTIONS $<$<CONFIG:Release>:-O1>)
foreach(headers common_headers cold_headers)
  add_library(${headers} OBJECT ${PROJECT_BINARY_DIR}/common_headers.cpp)
  target_link_libraries(${headers} PUBLIC fmt::fmt Threads::Threads)
  target_precompile_headers(${headers} PRIVATE ${CORUN_COMMON_HEADERS})
endforeach()
target_compile_options(cold_headers PRIVATE ${CORUN_COLD_OPTIONS})

function(corun_unite_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${CORUN_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(files ${target} SOURCES)
  foreach(file ${files})
    cmake_path(GET file PARENT_PATH folder)
    cmake_path(GET folder FILENAME unit)
    set_source_files_properties(${file} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
endfunction()

# corun_component(FOLDER [COLD] [USES components...] [LINKS libraries...] [APART files...]
#                 [EXCEPT regex])
#
# A static library of the sources in and below FOLDER, but for main.cpp and those that match EXCEPT.
# That of runner/lab is called runner_lab. It can include its own headers, those of the components
# that it USES and of theirs, and no others: its include path is not the source tree, but a folder
# for each of them with a single link in it. A component can use only those defined before it.
#
# A file that is APART is an object of its own, so that a program need not link the rest with it.
# COLD code is neither measured nor waited for, and so is optimized less, which compiles sooner.
function(corun_component folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "COLD" "EXCEPT" "USES;LINKS;APART")
  string(REPLACE / _ name ${folder})
  foreach(used ${arg_USES})
    if(NOT TARGET ${used})
      message(FATAL_ERROR "${folder} cannot use ${used}, which is not below it")
    endif()
  endforeach()

  set(top ${PROJECT_SOURCE_DIR}/${folder})
  file(GLOB_RECURSE files RELATIVE ${top} CONFIGURE_DEPENDS ${top}/*.cpp)
  list(FILTER files EXCLUDE REGEX "^(main\\.cpp|${arg_EXCEPT})$")
  list(TRANSFORM files PREPEND ${top}/)
  list(TRANSFORM arg_APART PREPEND ${top}/)
  add_library(${name} STATIC ${files})
  if(arg_APART)
    set_source_files_properties(${arg_APART} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
  corun_unite_folders(${name})
  if(arg_COLD)
    target_compile_options(${name} PRIVATE ${CORUN_COLD_OPTIONS})
    target_precompile_headers(${name} REUSE_FROM cold_headers)
  else()
    target_precompile_headers(${name} REUSE_FROM common_headers)
  endif()

  set(link ${PROJECT_BINARY_DIR}/include/${name}/${folder})
  cmake_path(GET link PARENT_PATH beside)
  file(MAKE_DIRECTORY ${beside})
  file(CREATE_LINK ${top} ${link} SYMBOLIC)
  target_include_directories(${name} PUBLIC ${PROJECT_BINARY_DIR}/include/${name})
  target_link_libraries(${name} PUBLIC fmt::fmt Threads::Threads ${arg_USES} PRIVATE ${arg_LINKS})
endfunction()
