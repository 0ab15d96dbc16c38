#pragma once

#include <colorlib/arena.hpp>
#include <colorlib/colored_pages.hpp>
#include <colorlib/error.hpp>
#include <colorlib/palette.hpp>
