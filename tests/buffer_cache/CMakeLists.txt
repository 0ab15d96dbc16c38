find_package(rapidcheck REQUIRED)

corun_test(buffer_cache_test
           SOURCES basics_test.cpp coloring_test.cpp faults_test.cpp threads_test.cpp
                   model_test.cpp
           LIBRARIES colorlib::colorlib rapidcheck Threads::Threads)

add_test(NAME buffer_cache_on_a_disk
         COMMAND corun guest --disk 1MiB -- $<TARGET_FILE:buffer_cache_test>
                 --gtest_filter=FileDevice.*)
set_tests_properties(buffer_cache_on_a_disk PROPERTIES LABELS boots TIMEOUT 1200
                                                       FAIL_REGULAR_EXPRESSION SKIPPED)
