#include <wavebound/base/format.h>
#include <wavebound/load/boundary_flux.h>

#include <algorithm>

namespace wavebound {

BoundaryFlux::BoundaryFlux(const Space &finite_element_space, RightHandSide &other_load,
                           const BoundaryData &data, const TimeGrid &time_grid)
    : space(finite_element_space), volume(other_load), grid(time_grid),
      functions(BoundaryFormula::all_of(space, data, grid)) {
  if (data.empty())
    return;
  Finding rough;
  Finding jump;
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int face = 0; face < space.cell_type().n_faces(); ++face)
      if (const int index = data.of_part(space.cell(cell).boundary_parts[face]); index >= 0)
        add_face(cell, face, functions[index], rough, jump);
  rough.reduce(space.communicator());
  jump.reduce(space.communicator());

  const int dim = space.cell_type().dim;
  if (rough.size > 0)
    fault = concat("There is no bound, since ", data.name, " could not be integrated near ",
                   describe(rough.point, dim), " at t = ", rough.time,
                   ": it jumps, kinks or oscillates too fast within a face. Smooth it, or let the "
                   "edges of the mesh follow the jump.");
  else if (jump.size > negligible_jump)
    fault =
        concat("There is no bound, since ", data.name, " jumps or is singular at t = ", jump.time,
               ", near ", describe(jump.point, dim), ". Make it smooth in time.");
}

void BoundaryFlux::add_face(const std::size_t cell, const int face, const BoundaryFormula &formula,
                            Finding &rough, Finding &jump) {
  constexpr double most_points = 32;
  const Element &element = space.element();
  const BoundaryFormula::Survey survey =
      formula.survey(face_hull(space, cell, face), {0, grid.final_time()});
  // The measure of a curved face is no polynomial.
  const int extra_points = space.cell_class(cell).geometry.is_curved() ? 8 : 4;
  const double wanted = element.degree() + extra_points + std::ceil(2 * survey.roughness.size);
  const auto n_points = static_cast<int>(std::min(wanted, most_points));
  const std::vector<Point> points =
      on_face(element.type(), face, element.face().tables(n_points).rule.points);

  list.push_back({cell, face, &formula, n_points, exact_positions(space, cell, points),
                  Vector::NullaryExpr(static_cast<Eigen::Index>(points.size()), [&](const auto q) {
                    return space.cell_class(cell).geometry.face_measure(face, points[q]);
                  })});
  if (2 * survey.roughness.size > most_points)
    rough.update(survey.roughness);
  jump.update(formula.largest_jump(list.back().points, survey, space.absorbs(cell, face) ? 0 : 1));
}

const BoundaryFlux::Face *BoundaryFlux::find(const std::size_t cell, const int face) const {
  const auto found = std::partition_point(list.begin(), list.end(), [&](const Face &other) {
    return std::tie(other.cell, other.number) < std::tie(cell, face);
  });
  return found != list.end() && found->cell == cell && found->number == face ? &*found : nullptr;
}

Matrix BoundaryFlux::moments(const Face &face, const Step first, const int count) const {
  if (first < 0) {
    const Matrix early = moments(face, 0, std::max<int>(grid.order + 1, first + count));
    Matrix result(early.rows(), count);
    for (int j = 0; j < count; ++j)
      result.col(j) = first + j >= 0 ? Vector(early.col(first + j))
                                     : Vector(early.leftCols(grid.order + 1) *
                                              continuation_weights(first + j, grid.order));
    return result;
  }
  // Leapfrog's kernel adds a twelfth of the second difference, which is taken out beforehand.
  const double filter = grid.scheme().is_leapfrog() ? 1. / 12 : 0;
  const auto &tables = space.element().face().tables(face.n_points);
  return tables.modes.transpose() * (tables.rule.weights.cwiseProduct(face.measures).asDiagonal() *
                                     face.formula->at_steps(face.points, first, count, filter));
}

// The halo has every face at an owned unknown, so nothing is exchanged.
BoundaryFlux::Term BoundaryFlux::at_step(const Step step, Vector &forces) {
  const Element &element = space.element();
  if (!functions.empty() && (step < assembled.begin || step >= assembled.end)) {
    constexpr Step n_steps = 32;
    assembled = {step, std::max(step + 1, std::min(step + n_steps, grid.last_step() + 1))};
    loads.clear();
    space.communicator().fail_together([&] {
      for (const Face &face : list)
        loads.emplace_back(element.face().to_modes().transpose() *
                           moments(face, step, assembled.size()));
    });
  }
  for (std::size_t f = 0; f < list.size(); ++f) {
    const unsigned int *positions = space.dofs().of_cell(list[f].cell);
    const std::vector<int> &nodes = element.face_nodes(list[f].number);
    for (int i = 0; i < element.face().size(); ++i)
      space.dofs().for_each_master(
          positions[nodes[i]], [&](const unsigned int position, const double weight) {
            if (position < space.layout().n_owned)
              forces[position] -= weight * loads[f](i, assembled.column(step));
          });
  }
  return volume.at_step(step, forces);
}

} // namespace wavebound
