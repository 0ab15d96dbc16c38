# Programs that run in a guest.
add_library(kernel_pages STATIC guest/pages.cpp)
target_link_libraries(kernel_pages PUBLIC support)

add_executable(kernel_checks guest/fixture.cpp guest/coloring_checks.cpp guest/placement_checks.cpp
                             guest/pressure_checks.cpp guest/adaptive_checks.cpp)
target_link_libraries(kernel_checks PRIVATE kernel_pages GTest::gmock GTest::gtest_main numa)
target_compile_options(kernel_checks PRIVATE -O0)

add_executable(kernel_cost guest/cost.cpp)
target_link_libraries(kernel_cost PRIVATE kernel_pages)

file(GLOB sources CONFIGURE_DEPENDS guest/stress/*.cpp)
add_executable(kernel_stress ${sources})
target_link_libraries(kernel_stress PRIVATE kernel_pages numa uring)

corun_test(kernel_test SOURCES kernel_test.cpp BOOTS)
target_compile_definitions(kernel_test PRIVATE KERNEL_CHECKS="$<TARGET_FILE:kernel_checks>")
add_dependencies(kernel_test kernel_checks)
