#pragma once

#include <wavebound/mesh/bend.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/coarse_mesh.h>

#include <optional>

namespace wavebound {

/// The positions of a cell's corners. Entries past n_corners() are zero.
std::array<Point, 8> corners_of(const CoarseMesh &mesh, const CoarseMesh::Cell &cell);

/// The columns of J at a point of the reference cell, completed by unit vectors below 3D.
std::array<Point, 3> jacobian_columns(const CellType &type, const Point *corners,
                                      const Point &reference, const Bend *bend = nullptr);

/// The map from the reference cell to a cell or a face.
struct CellMap {
  /// A point on a side that is parallel to the axes stays exactly on it.
  [[nodiscard]] Point operator()(const Point &reference) const;

  /// Points whose convex hull holds the image, and the box around them. If it is curved, there is
  /// one for each of the quadratic_nodes().
  [[nodiscard]] std::vector<Point> hull() const;
  [[nodiscard]] AxisBox box(double margin = 0) const;

  /// The part that has these corners on the reference cell.
  [[nodiscard]] CellMap part(const Point *reference_corners) const;

  /// The point of the reference cell that is mapped to `point`, if it lies in that cell or at most
  /// `slack` outside. This must be a cell with det J > 0.
  [[nodiscard]] std::optional<Point> find(const Point &point, double slack) const;

  /// Whether a point lies in the closed cell, up to round-off.
  [[nodiscard]] bool contains(const Point &point) const { return find(point, 1e-9).has_value(); }

  /// Null unless it is curved.
  [[nodiscard]] const Bend *curve() const { return bend ? &*bend : nullptr; }

  CellType type;
  std::array<Point, 8> corners{};
  std::optional<Bend> bend;
};

/// Of the cell or the face that has this type and these vertices.
CellMap map_of(const CoarseMesh &mesh, const CellType &type, const unsigned int *vertices);

inline CellMap map_of(const CoarseMesh &mesh, const CoarseMesh::Cell &cell) {
  return map_of(mesh, mesh.type, cell.vertices.data());
}

inline CellMap map_of_face(const CoarseMesh &mesh, const std::array<unsigned int, 4> &vertices) {
  return map_of(mesh, {mesh.type.dim - 1, mesh.type.simplex}, vertices.data());
}

} // namespace wavebound
