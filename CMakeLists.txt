cmake_minimum_required(VERSION 3.22)
project(srm-buffer VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "SRM-buffer for Linux 6.12, and the instruments that measure it")

# A project that fetches this one wants the library alone.
if(NOT PROJECT_IS_TOP_LEVEL)
  add_subdirectory(colorlib)
  return()
endif()

include(cmake/options.cmake)
include(cmake/layout.cmake)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

# From the bottom up.
add_subdirectory(colorlib)
include(cmake/component.cmake)
corun_unite_folders(colorlib)
add_subdirectory(support)
add_subdirectory(analysis)
add_subdirectory(workloads)
add_subdirectory(runner)
include(cmake/install.cmake)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
