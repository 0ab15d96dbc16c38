#pragma once

#include "support/file.hpp"

namespace corun::kernel {

enum class Variant { lab, debug, unpatched };

/// The bootable image, built first if its inputs changed. For the lab variant,
/// $CORUN_KERNEL_IMAGE names an image to use instead.
fs::path image(Variant variant = Variant::lab);

}  // namespace corun::kernel
