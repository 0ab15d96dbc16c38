corun_test(unit_tests SOURCES support_test.cpp command_line_test.cpp LIBRARIES runner)
