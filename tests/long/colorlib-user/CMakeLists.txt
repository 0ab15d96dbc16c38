cmake_minimum_required(VERSION 3.22)
project(user CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(colorlib GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(colorlib)
else()
  find_package(colorlib 1.0 REQUIRED)
endif()

add_executable(user main.cpp)
target_link_libraries(user PRIVATE colorlib::colorlib)
