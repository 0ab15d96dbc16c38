# The parts of the lab that run in the guest and in QEMU.

add_library(lab_protocol STATIC ../guest/protocol.cpp)
target_link_libraries(lab_protocol PUBLIC workloads PRIVATE nlohmann_json::nlohmann_json)

file(GLOB sources CONFIGURE_DEPENDS ../guest/agent/*.cpp)
add_executable(corun-agent ${sources})
target_link_libraries(corun-agent PRIVATE lab_protocol)
# Every library that it loads comes over 9p, at each boot.
target_link_options(corun-agent PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
corun_libexec(corun-agent)
add_dependencies(corun corun-agent)

foreach(api 1 2 3 7)
  set(recorder recorder-api${api})
  add_library(${recorder} MODULE recorder/plugin.cpp
                                 ${PROJECT_SOURCE_DIR}/analysis/model/recording_writer.cpp)
  target_include_directories(${recorder} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${recorder} PRIVATE RECORDER_API=${api})
  target_link_libraries(${recorder} PRIVATE PkgConfig::zstd)
  set_target_properties(${recorder} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden)
  corun_libexec(${recorder})
  add_dependencies(corun ${recorder})
endforeach()
