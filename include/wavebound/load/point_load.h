#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// A Dirac measure, as the moments that it has on one cell.
struct PointLoad {
  /// Empty on the ranks that have that cell neither as their own nor in their halo.
  std::optional<std::size_t> cell;
  /// The values of the modes at the point.
  Vector moments;
};

/// On a face or a vertex, all ranks choose the same of the cells that meet there. Throws an
/// InputError if the point is outside the mesh.
PointLoad locate_point_load(const Space &space, const Point &point);

} // namespace wavebound
