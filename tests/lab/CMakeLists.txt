corun_test(lab_unit_tests SOURCES parts_test.cpp LIBRARIES runner)
corun_test(guest_tests SOURCES guest_test.cpp BOOTS)
corun_test(lab_tests SOURCES corun_test.cpp LIBRARIES runner BOOTS)
add_dependencies(lab_tests corun-workload)
