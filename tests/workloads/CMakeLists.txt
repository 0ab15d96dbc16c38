corun_test(workloads_test SOURCES spec_test.cpp workloads_test.cpp database_test.cpp
           LIBRARIES workloads)
corun_test(colors_test SOURCES colors_test.cpp LIBRARIES runner BOOTS)
