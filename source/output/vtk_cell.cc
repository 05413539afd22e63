#include <wavebound/base/with_constant.h>
#include <wavebound/output/vtk_cell.h>

namespace wavebound {
namespace {

/// A corner, an edge, a face or the interior: a corner, and the corners that span it from there.
using Entity = std::vector<int>;

struct Shape {
  std::uint8_t linear_type;
  std::uint8_t lagrange_type;
  std::vector<Entity> entities;
};

// clang-format off
const Shape line{3, 68, {{0}, {1}, {0, 1}}};
const Shape triangle{5, 69, {{0}, {1}, {2}, {0, 1}, {1, 2}, {2, 0}, {0, 1, 2}}};
const Shape tetrahedron{10, 71, {{0}, {1}, {2}, {3},
                                 {0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3},
                                 {0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1},
                                 {0, 1, 2, 3}}};
const Shape quadrilateral{9, 70, {{0}, {1}, {3}, {2}, {0, 1}, {1, 3}, {2, 3}, {0, 2}, {0, 1, 2}}};
const Shape hexahedron{12, 72, {{0}, {1}, {3}, {2}, {4}, {5}, {7}, {6},
                                {0, 1}, {1, 3}, {2, 3}, {0, 2}, {4, 5}, {5, 7}, {6, 7}, {4, 6},
                                {0, 4}, {1, 5}, {2, 6}, {3, 7},
                                {0, 2, 4}, {1, 3, 5}, {0, 1, 4}, {2, 3, 6}, {0, 1, 2}, {4, 5, 6},
                                {0, 1, 2, 4}}};
// clang-format on

const Shape &shape_of(const CellType &type) {
  if (type.dim == 1)
    return line;
  if (type.dim == 2)
    return type.simplex ? triangle : quadrilateral;
  return type.simplex ? tetrahedron : hexahedron;
}

/// The points inside an entity of a hex. Its first axis runs fastest.
void add_inner_grid(const std::vector<Point> &corners, const int degree,
                    std::vector<Point> &points) {
  const int n_axes = static_cast<int>(corners.size()) - 1;
  for (int index = 0; index < power(degree - 1, n_axes); ++index) {
    Point &point = points.emplace_back(corners[0]);
    for (int axis = 1, rest = index; axis <= n_axes; ++axis, rest /= degree - 1)
      for (int d = 0; d < 3; ++d)
        point[d] += (corners[axis][d] - corners[0][d]) * (rest % (degree - 1) + 1) / degree;
  }
}

/// The corners of the simplex of the points that lie inside a triangle or a tetrahedron.
std::vector<Point> shrink(std::vector<Point> corners, const int degree) {
  const int inner_degree = degree - static_cast<int>(corners.size());
  for (int d = 0; d < 3; ++d) {
    double sum = 0;
    for (const Point &corner : corners)
      sum += corner[d];
    for (Point &corner : corners)
      corner[d] = (sum + inner_degree * corner[d]) / degree;
  }
  return corners;
}

/// The points inside a triangle or a tetrahedron are ordered like a cell of lower degree.
// NOLINTNEXTLINE(misc-no-recursion)
void add_cell_points(const CellType &type, const std::vector<Point> &corners, const int degree,
                     std::vector<Point> &points) {
  if (degree == 0) {
    points.push_back(corners[0]);
    return;
  }
  for (const Entity &entity : shape_of(type).entities) {
    const auto n = static_cast<int>(entity.size());
    std::vector<Point> spanning(n);
    for (int i = 0; i < n; ++i)
      spanning[i] = corners[entity[i]];
    if (!type.simplex || n <= 2)
      add_inner_grid(spanning, degree, points);
    else if (degree >= n)
      add_cell_points({n - 1, true}, shrink(spanning, degree), degree - n, points);
  }
}

} // namespace

VtkCell::VtkCell(const CellType &type, const int degree)
    : type_number(degree == 1 ? shape_of(type).linear_type : shape_of(type).lagrange_type) {
  std::vector<Point> corners(type.n_corners());
  for (int corner = 0; corner < type.n_corners(); ++corner)
    corners[corner] = type.corner(corner);
  add_cell_points(type, corners, degree, points);
}

} // namespace wavebound
