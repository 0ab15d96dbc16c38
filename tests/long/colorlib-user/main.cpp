#include <colorlib/colorlib.hpp>

#include <vector>

int main(int argc, char** /*argv*/) {
    // Real detection must link, but whether it succeeds depends on the machine.
    const auto palette = argc > 1 ? colorlib::Palette::detect() : colorlib::Palette::simulated(8);
    colorlib::Arena arena(palette, {0, 1}, 1 << 20);
    const std::pmr::vector<char> scratch(1 << 19, &arena);
    return arena.used() >= scratch.size() && arena.verify() ? 0 : 1;
}
