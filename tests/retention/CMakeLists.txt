corun_test(retention_workloads_test SOURCES retention_workloads_test.cpp trace_workload_test.cpp
           LIBRARIES workloads)
add_dependencies(retention_workloads_test corun-trace-pages)

corun_test(retention_guest_test SOURCES retention_guest_test.cpp
           LIBRARIES workloads BOOTS)
add_dependencies(retention_guest_test corun-workload)
target_compile_definitions(retention_guest_test
                           PRIVATE WORKLOAD_PROGRAM="$<TARGET_FILE:corun-workload>")
