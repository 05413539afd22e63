#pragma once

#include <wavebound/mesh/bend.h>

#include <cstdint>

namespace wavebound::gmsh {

enum class Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron, prism, pyramid };

/// An element type of Gmsh. Its nodes are the corners, then the nodes on edges, faces and inside.
struct ElementType {
  int number;
  Shape shape;
  int dim;
  int n_corners;
  int n_nodes;

  /// Not for points, prisms and pyramids.
  [[nodiscard]] CellType cell_type() const { return {dim, dim > 1 && n_corners == dim + 1}; }
  [[nodiscard]] const char *plural_name() const;
};

/// The first- or second-order type with that number, or null.
const ElementType *find_element_type(std::int64_t number);

/// The number of the first-order type, or of the complete one of second order. A cell type of
/// dimension 0 is a point.
int element_type_number(const CellType &type, bool second_order = false);

/// Gmsh's number for a corner of CellType, and the other way round.
int gmsh_corner(const CellType &type, int corner);

/// In Gmsh's order. A serendipity element has only those on the edges, which come first.
const std::vector<QuadraticNode> &nodes_past_corners(const CellType &type);

/// How far a node may be off an edge of this length that counts as straight.
double straightness_tolerance(double length, double rounding);

/// Whether the nodes past the corners lie on the edges and faces that the corners span, given
/// that each node may be `rounding` away from its true place.
bool is_straight_sided(const ElementType &type, const Point *nodes, double rounding);

} // namespace wavebound::gmsh
