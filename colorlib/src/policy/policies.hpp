#pragma once

#include "policy/parameters.hpp"

#include <colorlib/policy.hpp>

namespace colorlib::policy {

/// Each policy's file defines one of these, and registry.cpp names it.
using Factory = std::unique_ptr<Policy>(Parameters& parameters, std::uint64_t capacity);

Factory make_arc;
Factory make_content;
Factory make_fifo;
Factory make_freq;
Factory make_lfu;
Factory make_lru;
Factory make_opt;
Factory make_s3fifo;
Factory make_sieve;

/// For `describe` and `summary`.
inline std::string one_decimal(double value) {
    std::string text = std::to_string(value + (value < 0 ? -0.05 : 0.05));
    text.resize(text.size() - 5);
    return text;
}

}  // namespace colorlib::policy
