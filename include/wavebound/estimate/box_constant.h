#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// C = h / (2c √(k (k + 1))) for the longest edge h, if is_box_grid(). It needs no iteration and
/// cannot fail (doc/guarantee.md, "On a box").
std::optional<double> box_constant(const Space &space);

} // namespace wavebound
