// The manual's tables of results, which docs/figures/tables.toml describes.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "support/file.hpp"

namespace corun::manual {

/// The Markdown of each table, by name.
using Tables = std::map<std::string, std::string>;

/// The README, CONTRIBUTING.md and the pages in docs/.
std::vector<fs::path> pages_of(const fs::path& checkout);

/// From the folder's tables.toml and its results files. Throws UsageError, which names the line,
/// for a cell that several rows of results would fit, and for a row or a column without a figure.
Tables tables_in(const fs::path& figures);

/// `page`, in which the table below each line "<!-- table NAME -->" is now the one of that name.
/// Throws UsageError if there is none.
std::string with_tables(const std::string& page, const Tables& tables);

}  // namespace corun::manual
