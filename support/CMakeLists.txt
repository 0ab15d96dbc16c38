find_package(tomlplusplus REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(support STATIC ${sources})
target_include_directories(support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(support PUBLIC fmt::fmt Threads::Threads
                              PRIVATE tomlplusplus::tomlplusplus PkgConfig::xxhash)
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS CORUN_VERSION="${PROJECT_VERSION}")
