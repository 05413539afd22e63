#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// Whether the mesh is a grid of rectangular cells in a box with one density and one wave speed,
/// and each side is either Dirichlet or not. Collective.
bool is_box_grid(const Space &space);

} // namespace wavebound
