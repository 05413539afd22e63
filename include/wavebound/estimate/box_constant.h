#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// C = h / (2c √(k (k + 1))) for the longest edge h, if the mesh is a grid of rectangular cells in
/// a box of one material, and each side is either Dirichlet or not. It needs no iteration and
/// cannot fail (doc/guarantee.md, "On a box").
std::optional<double> box_constant(const Space &space);

} // namespace wavebound
