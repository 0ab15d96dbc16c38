find_package(tomlplusplus REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

corun_component(support LINKS tomlplusplus::tomlplusplus PkgConfig::xxhash APART hash.cpp toml.cpp)
target_compile_definitions(support PRIVATE CORUN_VERSION="${PROJECT_VERSION}")
