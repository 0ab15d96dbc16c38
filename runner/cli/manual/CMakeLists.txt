# The man page and the shell completion, which a small program writes from the table of commands.
add_library(manual STATIC completion.cpp man_page.cpp)
target_link_libraries(manual PUBLIC runner)

add_executable(write-manual main.cpp)
target_link_libraries(write-manual PRIVATE manual)

set(man_page ${CMAKE_CURRENT_BINARY_DIR}/corun.1)
set(completion ${CMAKE_CURRENT_BINARY_DIR}/corun.bash)
add_custom_command(OUTPUT ${man_page} ${completion}
                   COMMAND write-manual ${man_page} ${completion}
                   DEPENDS write-manual completion.bash closing.roff VERBATIM)
add_custom_target(manual_files ALL DEPENDS ${man_page} ${completion})

install(FILES ${man_page} DESTINATION share/man/man1)
install(FILES ${completion} DESTINATION share/bash-completion/completions RENAME corun)
