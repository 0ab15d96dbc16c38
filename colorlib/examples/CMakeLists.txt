add_executable(colorlib-hot-set hot_set.cpp)
target_link_libraries(colorlib-hot-set PRIVATE colorlib::colorlib)
