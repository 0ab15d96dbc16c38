#pragma once

#include <cstdint>

namespace corun::lab {

/// The bytes that one round of `rep movs` or `rep stos` handles; 0 for any other instruction.
/// `code` is the instruction's first bytes, as a little-endian number.
constexpr unsigned bytes_per_repeat(std::uint64_t code) {
    bool repeats = false;
    unsigned width = 4;
    for (; code != 0; code >>= 8) {
        const unsigned byte = code & 0xff;
        if (byte == 0xf3) {
            repeats = true;
        } else if (byte == 0x66) {
            width = 2;
        } else if ((byte & 0xf0) == 0x40) {  // REX, whose W bit selects eight bytes
            width = (byte & 8) != 0 ? 8 : width;
        } else if (repeats && (byte == 0xa4 || byte == 0xaa)) {
            return 1;
        } else {
            return repeats && (byte == 0xa5 || byte == 0xab) ? width : 0;
        }
    }
    return 0;
}

}  // namespace corun::lab
