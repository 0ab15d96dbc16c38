corun_test(cli_test SOURCES command_line_test.cpp LIBRARIES runner)
