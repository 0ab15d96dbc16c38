# The parts of the lab that run in the guest and in QEMU.

add_library(lab_protocol STATIC channel.cpp protocol.cpp)
target_link_libraries(lab_protocol PUBLIC workloads PRIVATE nlohmann_json::nlohmann_json)

file(GLOB sources CONFIGURE_DEPENDS agent/*.cpp)
add_executable(corun-agent ${sources})
target_link_libraries(corun-agent PRIVATE lab_protocol)
# Every library that it loads comes over 9p, at each boot.
target_link_options(corun-agent PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
corun_libexec(corun-agent)
add_dependencies(corun corun-agent)
