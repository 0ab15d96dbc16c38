file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(workloads STATIC ${sources})
target_link_libraries(workloads PUBLIC support)
