#pragma once

#include <wavebound/exact/exact_solution.h>
#include <wavebound/fe/space.h>

namespace wavebound {

/// The χⱼ of an expansion in one norm, split on each cell into a polynomial and an orthogonal rest.
struct ProjectedShapes {
  /// For each class of cells, from nodal values to orthonormal coordinates.
  std::vector<Matrix> to_coordinates;
  /// For each owned cell, the coordinates of the polynomials.
  std::vector<Matrix> coordinates;
  /// The products of the rests, and of the whole χⱼ, over this rank's cells.
  Matrix rest_products;
  Matrix products;
  /// A factor of the rests' products.
  RowMatrix rest_factor;
};

/// In the norm of velocities, and in that of gradients.
std::array<ProjectedShapes, 2> project(const Space &space, const Expansion &expansion);

/// About a thousand points spread over the mesh, the same on all ranks.
std::vector<Point> probe_points(const Space &space);

} // namespace wavebound
