find_package(SQLite3 REQUIRED)

corun_component(workloads USES support analysis_traces LINKS SQLite::SQLite3)

add_executable(corun-workload main.cpp)
target_link_libraries(corun-workload PRIVATE workloads)
target_precompile_headers(corun-workload REUSE_FROM common_headers)
corun_libexec(corun-workload)
add_dependencies(corun-workload corun-trace-pages)
