find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS
     */*.cpp cli/commands/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(main|guest/protocol)\\.cpp$")
add_library(runner STATIC ${sources})
corun_precompile(runner)
pkg_check_modules(host_deps REQUIRED IMPORTED_TARGET hwloc numa papi)
target_link_libraries(runner PRIVATE PkgConfig::host_deps)
target_link_libraries(runner PUBLIC analysis workloads lab_protocol PRIVATE CLI11::CLI11)

add_executable(corun cli/main.cpp)
target_link_libraries(corun PRIVATE runner)
set_target_properties(corun PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CORUN_BIN})
install(TARGETS corun DESTINATION bin)

add_subdirectory(lab)
