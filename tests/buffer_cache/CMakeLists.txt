find_package(rapidcheck REQUIRED)

corun_test(buffer_cache_test
           SOURCES basics_test.cpp coloring_test.cpp faults_test.cpp threads_test.cpp
                   model_test.cpp
           LIBRARIES colorlib::colorlib rapidcheck Threads::Threads)
