corun_test(setup_test SOURCES kernel_build_test.cpp setup_test.cpp LIBRARIES manual)
add_dependencies(setup_test corun)
