find_package(ZLIB REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(analysis STATIC ${sources})
corun_precompile(analysis)
target_link_libraries(analysis PUBLIC support colorlib::colorlib nlohmann_json::nlohmann_json
                               PRIVATE PkgConfig::zstd ZLIB::ZLIB)
