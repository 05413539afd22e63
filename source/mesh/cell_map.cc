#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/geometry.h>

#include <algorithm>

namespace wavebound {
namespace {

using namespace geometry;

/// The multilinear shape function of a corner, without the factor of one axis if that is given.
double hex_weight(const int dim, const int corner, const Point &reference, const int omitted = -1) {
  double weight = 1;
  for (int d = 0; d < dim; ++d)
    if (d != omitted)
      weight *= ((corner >> d) & 1) != 0 ? reference[d] : 1 - reference[d];
  return weight;
}

/// The image of a reference point, relative to corner 0 so that a far origin costs no digits.
Point offset_in_cell(const CellType &type, const Point *corners, const Point &reference) {
  Point offset{};
  for (int c = 1; c < type.n_corners(); ++c) {
    const double weight = type.simplex ? reference[c - 1] : hex_weight(type.dim, c, reference);
    offset = offset + weight * (corners[c] - corners[0]);
  }
  return offset;
}

} // namespace

std::array<Point, 8> corners_of(const CoarseMesh &mesh, const CoarseMesh::Cell &cell) {
  std::array<Point, 8> corners{};
  for (int c = 0; c < mesh.type.n_corners(); ++c)
    corners[c] = mesh.vertices[cell.vertices[c]];
  return corners;
}

std::array<Point, 3> jacobian_columns(const CellType &type, const Point *corners,
                                      const Point &reference) {
  std::array<Point, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int d = 0; d < type.dim; ++d) {
    const int step = 1 << d;
    const Point first_edge = corners[type.simplex ? d + 1 : step] - corners[0];
    columns[d] = first_edge;
    // Adding the departures from the first edge keeps J exactly constant on an affine cell.
    for (int c = 1; !type.simplex && c < type.n_corners(); ++c)
      if ((c & step) == 0)
        columns[d] = columns[d] + hex_weight(type.dim, c, reference, d) *
                                      (corners[c + step] - corners[c] - first_edge);
  }
  return columns;
}

std::optional<Point> find_in_cell(const CellType &type, const Point *corners, const Point &point,
                                  const double slack) {
  constexpr int max_newton_steps = 30;
  Point reference{};
  std::fill_n(reference.begin(), type.dim, 0.5);
  for (int step = 0; step < max_newton_steps; ++step) {
    const auto [a, b, c] = jacobian_columns(type, corners, reference);
    const Point residual = point - corners[0] - offset_in_cell(type, corners, reference);
    const Point update = (1 / determinant({a, b, c})) * Point{determinant({residual, b, c}),
                                                              determinant({a, residual, c}),
                                                              determinant({a, b, residual})};
    reference = reference + update;
    if (type.simplex || norm(update) < slack) {
      const auto [low, high] = std::minmax({reference[0], reference[1], reference[2]});
      const double top = type.simplex ? reference[0] + reference[1] + reference[2] : high;
      return low >= -slack && top <= 1 + slack ? std::optional(reference) : std::nullopt;
    }
    // Far from the cell its map may fold over.
    for (double &coordinate : reference)
      coordinate = std::clamp(coordinate, -0.1, 1.1);
  }
  return std::nullopt;
}

bool cell_contains(const CellType &type, const Point *corners, const Point &point) {
  return find_in_cell(type, corners, point, 1e-9).has_value();
}

} // namespace wavebound
