// Where corun's own parts are, in a build tree and in an installation alike.
#pragma once

#include "support/file.hpp"

namespace corun {

/// The folder that holds bin/, libexec/ and share/.
fs::path prefix();

/// A data file or folder, by its path in the source tree, such as "analysis/model/machines".
fs::path share_path(const fs::path& relative);

/// A program or plugin that corun starts, such as "corun-agent".
fs::path libexec_path(const fs::path& name);

/// $XDG_CACHE_HOME/corun/`name`, created if need be.
fs::path cache_folder(const fs::path& name);

}  // namespace corun
