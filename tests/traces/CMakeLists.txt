find_package(ZLIB REQUIRED)

corun_test(traces_test SOURCES traces_test.cpp LIBRARIES analysis ZLIB::ZLIB PkgConfig::zstd)
