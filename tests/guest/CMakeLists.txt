corun_test(guest_tests SOURCES guest_test.cpp BOOTS)
