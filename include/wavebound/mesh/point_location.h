#pragma once

#include <wavebound/mesh/coarse_mesh.h>

#include <optional>

namespace wavebound {

/// The point of one boundary face that is nearest to a given one.
struct BoundaryPoint {
  Point position{};
  double distance = 0;
  /// An index into CoarseMesh::boundary_parts.sets.
  unsigned int part = 0;
  /// The face's longest edge, but no more than five times the shortest edge of its cell.
  double cell_size = 0;
};

struct PointLocation {
  bool is_inside = false;
  /// On each face that is within `reach` times its cell size, the nearest first.
  std::vector<BoundaryPoint> nearby;
};

std::vector<PointLocation> locate_points(const CoarseMesh &mesh, const std::vector<Point> &points,
                                         double reach);

/// Looks at every boundary face.
double distance_to_boundary(const CoarseMesh &mesh, const Point &point);

} // namespace wavebound
