cmake_minimum_required(VERSION 3.22)
project(srm-buffer VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "SRM-buffer for Linux 6.12, and the instruments that measure it")

# A project that fetches this one wants the library alone.
if(NOT PROJECT_IS_TOP_LEVEL)
  add_subdirectory(colorlib)
  return()
endif()

option(CORUN_TESTS "Build the tests and benchmarks" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# A newer compiler's warning must not stop a user, who builds without the tests. Designated
# initializers leave out the members whose defaults are right.
add_compile_options(-Wall -Wextra $<$<BOOL:${CORUN_TESTS}>:-Werror> -Wno-missing-field-initializers)

include(cmake/layout.cmake)
include(cmake/precompile.cmake)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

add_subdirectory(colorlib)
add_subdirectory(support)
add_subdirectory(workloads)
add_subdirectory(analysis)
add_subdirectory(runner)
add_subdirectory(runner/cli/manual)
include(cmake/install.cmake)

if(CORUN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
