#pragma once

#include <stdexcept>

namespace colorlib {

/// What colorlib throws. The message names the input, the cause and the way out.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace colorlib
