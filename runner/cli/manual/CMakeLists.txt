# The man page and the shell completion, which a small program writes from the table of commands.
corun_component(runner/cli/manual COLD USES runner_cli)

add_executable(write-manual main.cpp)
target_link_libraries(write-manual PRIVATE runner_cli_manual)
target_precompile_headers(write-manual REUSE_FROM common_headers)

set(man_page ${CMAKE_CURRENT_BINARY_DIR}/corun.1)
set(completion ${CMAKE_CURRENT_BINARY_DIR}/corun.bash)
add_custom_command(OUTPUT ${man_page} ${completion}
                   COMMAND write-manual ${man_page} ${completion}
                   DEPENDS write-manual completion.bash closing.roff VERBATIM)
add_custom_target(manual_files ALL DEPENDS ${man_page} ${completion})

install(FILES ${man_page} DESTINATION share/man/man1)
install(FILES ${completion} DESTINATION share/bash-completion/completions RENAME corun)
