corun_component(runner/guest/agent USES runner_guest)

add_executable(corun-agent main.cpp)
target_link_libraries(corun-agent PRIVATE runner_guest_agent)
target_precompile_headers(corun-agent REUSE_FROM common_headers)
# Every library that it loads comes over 9p, at each boot.
target_link_options(corun-agent PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
corun_libexec(corun-agent)
add_dependencies(corun corun-agent)
