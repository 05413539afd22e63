#pragma once

#include <array>

namespace wavebound {

/// A point of a space of up to three dimensions. Coordinates beyond the dimension are zero.
using Point = std::array<double, 3>;

} // namespace wavebound
