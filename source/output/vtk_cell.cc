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
                                 {0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}}};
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

} // namespace

// On simplices this order holds up to degree 3, where a face has at most one inner point.
VtkCell::VtkCell(const CellType &type, const int degree)
    : type_number(degree == 1 ? shape_of(type).linear_type : shape_of(type).lagrange_type) {
  for (const Entity &entity : shape_of(type).entities) {
    const Point origin = type.corner(entity.front());
    int n_inner = 1;
    for (std::size_t axis = 1; axis < entity.size(); ++axis)
      n_inner *= degree - 1;
    for (int index = 0; index < n_inner; ++index) {
      Point point = origin;
      int total = 0;
      int rest = index;
      for (std::size_t axis = 1; axis < entity.size(); ++axis, rest /= degree - 1) {
        const int steps = rest % (degree - 1) + 1;
        total += steps;
        for (int d = 0; d < 3; ++d)
          point[d] += (type.corner(entity[axis])[d] - origin[d]) * steps / degree;
      }
      if (!type.simplex || total < degree)
        points.push_back(point);
    }
  }
}

} // namespace wavebound
