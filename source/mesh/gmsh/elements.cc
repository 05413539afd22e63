#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/gmsh/elements.h>

#include <algorithm>
#include <string_view>

namespace wavebound::gmsh {
namespace {

constexpr std::array<ElementType, 19> element_types{{{1, Shape::line, 1, 2, 2},
                                                     {2, Shape::triangle, 2, 3, 3},
                                                     {3, Shape::quadrilateral, 2, 4, 4},
                                                     {4, Shape::tetrahedron, 3, 4, 4},
                                                     {5, Shape::hexahedron, 3, 8, 8},
                                                     {6, Shape::prism, 3, 6, 6},
                                                     {7, Shape::pyramid, 3, 5, 5},
                                                     {8, Shape::line, 1, 2, 3},
                                                     {9, Shape::triangle, 2, 3, 6},
                                                     {10, Shape::quadrilateral, 2, 4, 9},
                                                     {11, Shape::tetrahedron, 3, 4, 10},
                                                     {12, Shape::hexahedron, 3, 8, 27},
                                                     {13, Shape::prism, 3, 6, 18},
                                                     {14, Shape::pyramid, 3, 5, 14},
                                                     {15, Shape::point, 0, 1, 1},
                                                     {16, Shape::quadrilateral, 2, 4, 8},
                                                     {17, Shape::hexahedron, 3, 8, 20},
                                                     {18, Shape::prism, 3, 6, 15},
                                                     {19, Shape::pyramid, 3, 5, 13}}};

/// For each node past the corners, the corners of its edge or face, one digit each.
const std::vector<std::string_view> &node_supports(const Shape shape) {
  static const std::array<std::vector<std::string_view>, 8> supports{
      {{},
       {"01"},
       {"01", "12", "20"},
       {"01", "12", "23", "30", "0123"},
       {"01", "12", "20", "30", "32", "31"},
       {"01", "03", "04", "12", "15", "23", "26", "37", "45", "47", "56", "67", "0321", "0154",
        "0473", "1265", "2376", "4567", "01234567"}}};
  return supports[static_cast<int>(shape)];
}

bool lies_on_support(const Point &node, const std::string_view support, const Point *corners,
                     const double rounding) {
  using namespace geometry;
  const auto corner = [&](const int i) { return corners[support[i] - '0']; };
  const double allowed = straightness_tolerance(norm(corner(1) - corner(0)), rounding);
  if (support.size() == 2)
    return distance_to_segment(node, corner(0), corner(1)) <= allowed;
  const Point centre = 0.25 * (corner(0) + corner(1) + corner(2) + corner(3));
  const Point normal = cross(corner(2) - corner(0), corner(3) - corner(1));
  return std::abs(dot(node - centre, normal)) <= allowed * norm(normal);
}

} // namespace

const char *ElementType::plural_name() const {
  if (shape == Shape::prism)
    return "prisms";
  return shape == Shape::pyramid ? "pyramids" : cell_type().plural_name();
}

const ElementType *find_element_type(const std::int64_t number) {
  const bool known = number >= 1 && number <= element_types.back().number;
  return known ? &element_types[number - 1] : nullptr;
}

int element_type_number(const CellType &type, const bool second_order) {
  const int n_nodes =
      second_order ? static_cast<int>(quadratic_nodes(type).size()) : type.n_corners();
  return std::find_if(element_types.begin(), element_types.end(),
                      [&](const ElementType &candidate) {
                        return candidate.dim == type.dim &&
                               candidate.n_corners == type.n_corners() &&
                               candidate.n_nodes == n_nodes;
                      })
      ->number;
}

int gmsh_corner(const CellType &type, const int corner) {
  // Gmsh goes round a quadrilateral, which swaps corners 2 and 3, and 6 and 7.
  return type.simplex ? corner : corner ^ ((corner >> 1) & 1);
}

const std::vector<QuadraticNode> &nodes_past_corners(const CellType &type) {
  static std::array<std::vector<QuadraticNode>, 8> known;
  const Shape shape = find_element_type(element_type_number(type))->shape;
  std::vector<QuadraticNode> &nodes = known[static_cast<int>(shape)];
  if (!nodes.empty())
    return nodes;
  for (const std::string_view support : node_supports(shape)) {
    unsigned int corners = 0;
    for (const char digit : support)
      corners |= 1U << gmsh_corner(type, digit - '0');
    for (const QuadraticNode &node : quadratic_nodes(type))
      if (node.corners == corners)
        nodes.push_back(node);
  }
  return nodes;
}

// A bend of more than a hundredth is meant, however few digits the file has.
double straightness_tolerance(const double length, const double rounding) {
  return std::min(negligible_bend * length + 2 * rounding, 1e-2 * length);
}

bool is_straight_sided(const ElementType &type, const Point *nodes, const double rounding) {
  const auto &supports = node_supports(type.shape);
  // The node inside a quadrilateral must lie in its plane. That inside a hexahedron is free.
  for (int i = 0; i < type.n_nodes - type.n_corners; ++i)
    if (supports[i].size() < 8 &&
        !lies_on_support(nodes[type.n_corners + i], supports[i], nodes, rounding))
      return false;
  return true;
}

} // namespace wavebound::gmsh
