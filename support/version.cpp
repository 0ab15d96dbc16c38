#include "support/version.hpp"

namespace corun {

std::string_view version() {
    return CORUN_VERSION;
}

}  // namespace corun
