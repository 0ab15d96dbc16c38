corun_test(lab_unit_tests SOURCES parts_test.cpp LIBRARIES runner)
corun_test(lab_tests SOURCES corun_test.cpp LIBRARIES runner BOOTS)
add_dependencies(lab_tests corun-workload)
