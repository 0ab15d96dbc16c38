find_package(CLI11 REQUIRED)
pkg_check_modules(host_deps REQUIRED IMPORTED_TARGET hwloc numa papi)
set(json nlohmann_json::nlohmann_json)

corun_component(runner/plan USES workloads)
corun_component(runner/kernel USES support)
corun_component(runner/colors USES support colorlib LINKS ${json})
corun_component(runner/host USES runner_plan analysis_results colorlib LINKS PkgConfig::host_deps)
corun_component(runner/guest USES runner_plan analysis_model LINKS ${json}
                APART protocol.cpp EXCEPT agent/.*)
corun_component(runner/lab USES runner_guest runner_kernel EXCEPT recorder/.*)
corun_component(runner/jobs USES runner_lab analysis_report)
corun_component(runner/experiment USES runner_jobs analysis_policy_sim)
corun_component(runner/cli USES runner_experiment runner_host runner_colors LINKS CLI11::CLI11
                EXCEPT manual/.*)
add_library(runner ALIAS runner_cli)

add_executable(corun cli/main.cpp)
target_link_libraries(corun PRIVATE runner)
target_precompile_headers(corun REUSE_FROM common_headers)
set_target_properties(corun PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CORUN_BIN})
install(TARGETS corun DESTINATION bin)

add_subdirectory(guest/agent)
add_subdirectory(lab)
add_subdirectory(cli/manual)
