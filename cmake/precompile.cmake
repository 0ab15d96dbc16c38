# Parsing the standard library, fmt and GoogleTest again for each file is a third of the build.
# tests/lint reads the files without these, so that a missing #include is still found.
set(CORUN_COMMON_HEADERS <algorithm> <array> <chrono> <filesystem> <functional> <map> <memory>
    <optional> <span> <string> <string_view> <vector> <fmt/format.h>)

function(corun_precompile target)
  target_precompile_headers(${target} PRIVATE ${CORUN_COMMON_HEADERS} ${ARGN})
endfunction()
