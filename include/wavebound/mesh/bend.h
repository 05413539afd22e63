#pragma once

#include <wavebound/mesh/cell_type.h>

#include <vector>

namespace wavebound {

/// A node of a quadratic map: a corner, or the centre of an edge, a square face or a hex.
struct QuadraticNode {
  /// Its place in NodeVectors.
  int index;
  /// A bit for each of the corners whose mean it is.
  unsigned int corners;
  Point reference;

  [[nodiscard]] bool is_corner() const { return (corners & (corners - 1)) == 0; }
};

const std::vector<QuadraticNode> &quadratic_nodes(const CellType &type);

/// The index of the node half-way between two corners.
int node_between(const CellType &type, int from, int to);

/// A vector for each node, on a lattice of 3 × 3 × 3 points in which x runs fastest.
using NodeVectors = std::array<Point, 27>;

/// From the values of a quadratic at the nodes to its Bernstein coefficients, in whose convex hull
/// it stays.
NodeVectors control_points(const CellType &type, NodeVectors values);

/// What a curved cell adds to the multilinear map of its corners: a polynomial in P₂ or Q₂ that
/// vanishes at the corners.
struct Bend {
  CellType type;
  /// Its values at the nodes.
  NodeVectors offsets{};

  /// With an axis, the derivative along it.
  [[nodiscard]] Point at(const Point &reference, int derivative_axis = -1) const;

  /// The bend of the part of the cell that has these corners on the reference cell. A part of a hex
  /// must be a box there.
  [[nodiscard]] Bend of_part(const Point *reference_corners) const;

  /// At least the magnitude of each component, all over the cell.
  [[nodiscard]] Point reach() const;
};

} // namespace wavebound
