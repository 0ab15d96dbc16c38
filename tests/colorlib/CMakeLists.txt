corun_test(colorlib_test SOURCES arena_test.cpp palette_test.cpp LIBRARIES colorlib::colorlib numa)
add_subdirectory(${PROJECT_SOURCE_DIR}/colorlib/examples examples)
