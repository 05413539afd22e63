#include <wavebound/fe/box_grid.h>

#include <cmath>

namespace wavebound {

namespace {

/// Whether each edge runs along a coordinate axis.
bool is_aligned(const CellClass &cell, const int dim) {
  const Eigen::Matrix3d jacobian = cell.geometry.jacobian({});
  return cell.geometry.is_affine() &&
         (jacobian.topLeftCorner(dim, dim).array() != 0).count() == dim;
}

/// For each side of a box, which conditions it has.
struct Sides {
  std::array<double, 6> dirichlet{}, other{};
  bool has_inner_boundary = false;

  void add(const Space &space, const std::size_t cell, const int face, const Point &lower,
           const Point &upper) {
    const std::vector<int> corners = space.cell_type().face_corners(face);
    const double slack = 1e-11 * space.cell_class(cell).geometry.size();
    for (int side = 0; side < 2 * space.cell_type().dim; ++side)
      if (std::all_of(corners.begin(), corners.end(), [&](const int corner) {
            const double place = (side % 2 == 0 ? lower : upper)[side / 2];
            return std::abs(space.cell(cell).corners[corner][side / 2] - place) <= slack;
          })) {
        (space.condition(cell, face) == BoundaryCondition::dirichlet ? dirichlet : other)[side] = 1;
        return;
      }
    has_inner_boundary = true;
  }
};

} // namespace

// Cells that meet face to face, with no boundary but the sides of their bounding box, form a grid.
bool is_box_grid(const Space &space) {
  const Communicator &comm = space.communicator();
  const CellType &type = space.cell_type();
  const auto is_uniform = [&](double Material::*property) {
    return space.max_over_cells([&](const CellClass &cell) { return cell.material.*property; }) ==
           -space.max_over_cells([&](const CellClass &cell) { return -(cell.material.*property); });
  };
  if (type.simplex || !is_uniform(&Material::density) || !is_uniform(&Material::wave_speed) ||
      space.max_over_cells([&](const CellClass &cell) {
        return !is_aligned(cell, type.dim) || cell.density_degree() + cell.stiffness_degree() > 0;
      }) > 0)
    return false;

  Point lower{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point upper{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  bool hangs = false;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    hangs = hangs || space.cell(cell).hanging_corners != 0;
    for (int corner = 0; corner < type.n_corners(); ++corner)
      for (int d = 0; d < type.dim; ++d) {
        lower[d] = std::min(lower[d], space.cell(cell).corners[corner][d]);
        upper[d] = std::max(upper[d], space.cell(cell).corners[corner][d]);
      }
  }
  for (int d = 0; d < type.dim; ++d) {
    lower[d] = comm.min(lower[d]);
    upper[d] = comm.max(upper[d]);
  }

  Sides sides;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    for (int face = 0; face < type.n_faces(); ++face)
      if (space.condition(cell, face))
        sides.add(space, cell, face, lower, upper);
  comm.sum(sides.dirichlet.data(), sides.dirichlet.size());
  comm.sum(sides.other.data(), sides.other.size());
  bool is_mixed = false;
  for (int side = 0; side < 2 * type.dim; ++side)
    is_mixed = is_mixed || (sides.dirichlet[side] > 0 && sides.other[side] > 0);
  return !comm.any(hangs || is_mixed || sides.has_inner_boundary);
}

} // namespace wavebound
