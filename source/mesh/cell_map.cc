#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/curved_nodes.h>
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

std::array<double, 8> corner_weights(const CellType &type, const Point &reference) {
  std::array<double, 8> weights{1};
  for (int c = type.simplex ? 1 : 0; c < type.n_corners(); ++c)
    if (type.simplex)
      weights[0] -= weights[c] = reference[c - 1];
    else
      weights[c] = hex_weight(type.dim, c, reference);
  return weights;
}

/// The image of a reference point, relative to a corner so that a far origin costs no digits.
Point offset_in_cell(const CellMap &map, const int corner, const Point &reference) {
  const std::array<double, 8> weights = corner_weights(map.type, reference);
  Point offset = map.bend ? map.bend->at(reference) : Point{};
  for (int c = 0; c < map.type.n_corners(); ++c)
    offset = offset + weights[c] * (map.corners[c] - map.corners[corner]);
  return offset;
}

/// Newton's method, for CellMap::find().
std::optional<Point> invert_from(Point reference, const CellMap &map, const Point &point,
                                 const double slack) {
  constexpr int max_newton_steps = 30;
  const CellType &type = map.type;
  for (int step = 0; step < max_newton_steps; ++step) {
    const auto [a, b, c] = jacobian_columns(type, map.corners.data(), reference, map.curve());
    const Point residual = point - map.corners[0] - offset_in_cell(map, 0, reference);
    const Point update = (1 / determinant({a, b, c})) * Point{determinant({residual, b, c}),
                                                              determinant({a, residual, c}),
                                                              determinant({a, b, residual})};
    reference = reference + update;
    if ((type.simplex && !map.bend) || norm(update) < slack) {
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

} // namespace

std::array<Point, 8> corners_of(const CoarseMesh &mesh, const CoarseMesh::Cell &cell) {
  std::array<Point, 8> corners{};
  for (int c = 0; c < mesh.type.n_corners(); ++c)
    corners[c] = mesh.vertices[cell.vertices[c]];
  return corners;
}

std::array<Point, 3> jacobian_columns(const CellType &type, const Point *corners,
                                      const Point &reference, const Bend *bend) {
  std::array<Point, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int d = 0; d < type.dim; ++d) {
    const int step = 1 << d;
    const Point first_edge = corners[type.simplex ? d + 1 : step] - corners[0];
    columns[d] = bend != nullptr ? first_edge + bend->at(reference, d) : first_edge;
    // Adding the departures from the first edge keeps J exactly constant on an affine cell.
    for (int c = 1; !type.simplex && c < type.n_corners(); ++c)
      if ((c & step) == 0)
        columns[d] = columns[d] + hex_weight(type.dim, c, reference, d) *
                                      (corners[c + step] - corners[c] - first_edge);
  }
  return columns;
}

Point CellMap::operator()(const Point &reference) const {
  const std::array<double, 8> weights = corner_weights(type, reference);
  const auto nearest = static_cast<int>(
      std::max_element(weights.begin(), weights.begin() + type.n_corners()) - weights.begin());
  return corners[nearest] + offset_in_cell(*this, nearest, reference);
}

std::vector<Point> CellMap::hull() const {
  if (!bend)
    return {corners.begin(), corners.begin() + type.n_corners()};
  const CellMap straight{type, corners, std::nullopt};
  const NodeVectors offsets = control_points(type, bend->offsets);
  std::vector<Point> points;
  for (const QuadraticNode &node : quadratic_nodes(type))
    points.push_back(straight(node.reference) + offsets[node.index]);
  return points;
}

AxisBox CellMap::box(const double margin) const {
  if (!bend)
    return AxisBox::around(corners.data(), type.n_corners(), margin);
  const std::vector<Point> points = hull();
  return AxisBox::around(points.data(), static_cast<int>(points.size()), margin);
}

CellMap CellMap::part(const Point *reference_corners) const {
  CellMap result{type, {}, std::nullopt};
  for (int corner = 0; corner < type.n_corners(); ++corner)
    result.corners[corner] = (*this)(reference_corners[corner]);
  if (bend)
    result.bend = bend->of_part(reference_corners);
  return result;
}

std::optional<Point> CellMap::find(const Point &point, const double slack) const {
  if (!bend)
    return invert_from(type.centre(), *this, point, slack);
  const auto [lower, upper] = box();
  const double margin = 10 * slack * norm(upper - lower);
  for (int d = 0; d < type.dim; ++d)
    if (point[d] < lower[d] - margin || point[d] > upper[d] + margin)
      return std::nullopt;
  // On a strongly curved cell the iteration may go astray from one start.
  std::optional<Point> found = invert_from(type.centre(), *this, point, slack);
  for (const QuadraticNode &node : quadratic_nodes(type))
    if (!found)
      found = invert_from(node.reference, *this, point, slack);
  return found;
}

CellMap map_of(const CoarseMesh &mesh, const CellType &type, const unsigned int *vertices) {
  CellMap map{type, {}, bend_of(mesh, type, vertices)};
  for (int c = 0; c < type.n_corners(); ++c)
    map.corners[c] = mesh.vertices[vertices[c]];
  return map;
}

} // namespace wavebound
