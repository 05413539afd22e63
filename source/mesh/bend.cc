#include <wavebound/mesh/bend.h>
#include <wavebound/mesh/geometry.h>

#include <algorithm>

namespace wavebound {
namespace {

using namespace geometry;

constexpr std::array<int, 3> lattice_strides{1, 3, 9};

std::vector<QuadraticNode> list_quadratic_nodes(const CellType &type) {
  std::vector<QuadraticNode> nodes;
  for (int to = 0; to < type.n_corners(); ++to)
    for (int from = 0; from <= to; ++from) {
      // On a hex, these two are the lowest and the highest corner of an edge, a face or the cell.
      if (!type.simplex && (from & ~to) != 0)
        continue;
      unsigned int corners = 1U << from | 1U << to;
      for (int corner = from; corner < to && !type.simplex; ++corner)
        if ((corner & from) == from && (corner | to) == to)
          corners |= 1U << corner;
      nodes.push_back(
          {node_between(type, from, to), corners, midpoint(type.corner(from), type.corner(to))});
    }
  return nodes;
}

/// The sum of 4 λₐ λ_b times the offset of each edge ab, for the barycentric coordinates λ.
Point bend_on_simplex(const Bend &bend, const Point &reference, const int axis) {
  const int dim = bend.type.dim;
  std::array<double, 4> values{1};
  std::array<double, 4> slopes{-1};
  for (int d = 0; d < dim; ++d) {
    values[0] -= values[d + 1] = reference[d];
    slopes[d + 1] = d == axis ? 1 : 0;
  }
  Point sum{};
  for (int b = 1; b <= dim; ++b)
    for (int a = 0; a < b; ++a) {
      const double product =
          axis < 0 ? values[a] * values[b] : slopes[a] * values[b] + values[a] * slopes[b];
      sum = sum + 4 * product * bend.offsets[node_between(bend.type, a, b)];
    }
  return sum;
}

Point bend_on_hex(const Bend &bend, const Point &reference, const int axis) {
  std::array<Point, 3> lagrange{{{1, 0, 0}, {1, 0, 0}, {1, 0, 0}}};
  for (int d = 0; d < bend.type.dim; ++d) {
    const double x = reference[d];
    lagrange[d] = d == axis ? Point{4 * x - 3, 4 - 8 * x, 4 * x - 1}
                            : Point{(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)};
  }
  Point sum{};
  for (int z = 0; z < (bend.type.dim == 3 ? 3 : 1); ++z)
    for (int y = 0; y < 3; ++y)
      for (int x = 0; x < 3; ++x)
        sum = sum +
              lagrange[0][x] * lagrange[1][y] * lagrange[2][z] * bend.offsets[x + 3 * y + 9 * z];
  return sum;
}

/// The mean of the vectors at a node's corners.
Point mean_at(const QuadraticNode &node, const Point *at_corners) {
  Point sum{};
  int count = 0;
  for (int corner = 0; corner < 8; ++corner)
    if ((node.corners >> corner & 1) != 0) {
      sum = sum + at_corners[corner];
      ++count;
    }
  return (1. / count) * sum;
}

} // namespace

const std::vector<QuadraticNode> &quadratic_nodes(const CellType &type) {
  static const auto all = [] {
    std::array<std::vector<QuadraticNode>, 8> lists;
    for (int i = 0; i < 8; ++i)
      lists[i] = list_quadratic_nodes({i / 2, i % 2 == 1});
    return lists;
  }();
  return all[2 * type.dim + (type.simplex ? 1 : 0)];
}

int node_between(const CellType &type, const int from, const int to) {
  const auto half_index = [&](const int corner) {
    if (type.simplex)
      return corner == 0 ? 0 : lattice_strides[corner - 1];
    return (corner & 1) + 3 * (corner >> 1 & 1) + 9 * (corner >> 2);
  };
  return half_index(from) + half_index(to);
}

// On a line, p(1/2) = (b₀ + 2b₁ + b₂) / 4.
NodeVectors control_points(const CellType &type, NodeVectors values) {
  const auto convert = [&](const int from, const int to) {
    Point &middle = values[(from + to) / 2];
    middle = 2 * middle - midpoint(values[from], values[to]);
  };
  if (type.simplex) {
    for (int b = 1; b < type.n_corners(); ++b)
      for (int a = 0; a < b; ++a)
        convert(node_between(type, a, a), node_between(type, b, b));
    return values;
  }
  for (int d = 0; d < type.dim; ++d)
    for (const QuadraticNode &node : quadratic_nodes(type))
      if (node.reference[d] == 0)
        convert(node.index, node.index + 2 * lattice_strides[d]);
  return values;
}

Point Bend::at(const Point &reference, const int derivative_axis) const {
  return type.simplex ? bend_on_simplex(*this, reference, derivative_axis)
                      : bend_on_hex(*this, reference, derivative_axis);
}

// The multilinear map of the cell is multilinear on the part too, so it adds nothing.
Bend Bend::of_part(const Point *reference_corners) const {
  std::array<Point, 8> at_corners{};
  for (int corner = 0; corner < type.n_corners(); ++corner)
    at_corners[corner] = at(reference_corners[corner]);
  Bend part{type};
  for (const QuadraticNode &node : quadratic_nodes(type))
    if (!node.is_corner())
      part.offsets[node.index] =
          at(mean_at(node, reference_corners)) - mean_at(node, at_corners.data());
  return part;
}

Point Bend::reach() const {
  Point largest{};
  for (const Point &point : control_points(type, offsets))
    for (int d = 0; d < 3; ++d)
      largest[d] = std::max(largest[d], std::abs(point[d]));
  return largest;
}

} // namespace wavebound
