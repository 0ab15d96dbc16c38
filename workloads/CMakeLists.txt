file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(workloads STATIC ${sources})
corun_precompile(workloads)
target_link_libraries(workloads PUBLIC support)

add_executable(corun-workload main.cpp)
target_link_libraries(corun-workload PRIVATE workloads)
corun_libexec(corun-workload)

find_package(SQLite3 REQUIRED)
target_link_libraries(workloads PRIVATE SQLite::SQLite3)
