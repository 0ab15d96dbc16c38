find_package(ZLIB REQUIRED)

corun_test(replay_test SOURCES policies_test.cpp traces_test.cpp command_test.cpp
           LIBRARIES analysis ZLIB::ZLIB PkgConfig::zstd)
add_dependencies(replay_test corun)
