#pragma once

#include <wavebound/mesh/coarse_mesh.h>

#include <optional>

namespace wavebound {

/// The positions of a cell's corners. Entries past n_corners() are zero.
std::array<Point, 8> corners_of(const CoarseMesh &mesh, const CoarseMesh::Cell &cell);

/// The columns of J at a point of the reference cell, completed by unit vectors below 3D.
std::array<Point, 3> jacobian_columns(const CellType &type, const Point *corners,
                                      const Point &reference);

/// The point of the reference cell that is mapped to `point`, if it lies in that cell or at most
/// `slack` outside. The cell must have det J > 0.
std::optional<Point> find_in_cell(const CellType &type, const Point *corners, const Point &point,
                                  double slack);

/// Whether a point lies in the closed cell, up to round-off. The cell must have det J > 0.
bool cell_contains(const CellType &type, const Point *corners, const Point &point);

} // namespace wavebound
