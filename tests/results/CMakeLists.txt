corun_test(stats_test SOURCES stats_test.cpp LIBRARIES analysis)
