#pragma once

#include <wavebound/base/limits.h>
#include <wavebound/base/point.h>

#include <vector>

namespace wavebound {

/// The reference cell, numbered as in deal.II. A line counts as a hex.
///
/// A hex is [0, 1]^dim: bit d of a corner's number is its coordinate d, and face 2d + side is
/// where that coordinate equals side. A simplex has the origin and the unit vectors as corners.
struct CellType {
  int dim = 2;
  bool simplex = false;

  [[nodiscard]] int n_corners() const { return simplex ? dim + 1 : 1 << dim; }
  [[nodiscard]] int n_faces() const { return simplex ? dim + 1 : 2 * dim; }
  [[nodiscard]] int n_face_corners() const { return simplex ? dim : 1 << (dim - 1); }
  [[nodiscard]] int n_children() const { return 1 << dim; }

  [[nodiscard]] int highest_degree() const {
    return !simplex   ? limits::hex_degree
           : dim == 2 ? limits::triangle_degree
                      : limits::tetrahedron_degree;
  }

  [[nodiscard]] Point corner(int corner) const;
  [[nodiscard]] Point centre() const;
  /// Maps the unit cube onto the cell. On a simplex that collapses it, and a polynomial keeps its
  /// degree along each axis.
  [[nodiscard]] Point from_cube(Point point) const;

  [[nodiscard]] bool face_has_corner(int face, int corner) const;

  /// The corners of a face, ordered like the corners of a cell of one dimension less.
  [[nodiscard]] std::vector<int> face_corners(int face) const;

  /// "lines", "triangles", "quadrilaterals", "tetrahedra" or "hexahedra".
  [[nodiscard]] const char *plural_name() const;
};

} // namespace wavebound
