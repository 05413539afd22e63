#include <wavebound/load/dirichlet_values.h>

#include <utility>

namespace wavebound {

DirichletValues::DirichletValues(const Space &finite_element_space, BoundaryData boundary_data,
                                 const TimeGrid &time_grid)
    : space(finite_element_space), data(std::move(boundary_data)), grid(time_grid),
      functions(BoundaryFormula::all_of(space, data, grid)), groups(functions.size()) {
  if (is_zero())
    return;
  const Element &element = space.element();
  const DofMap &dofs = space.dofs();
  std::map<unsigned int, int> formulas;
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int face = 0; face < element.type().n_faces(); ++face)
      if (space.condition(cell, face) == BoundaryCondition::dirichlet)
        for (const int node : element.face_nodes(face))
          dofs.for_each_master(dofs.of_cell(cell)[node], [&](const unsigned int position, double) {
            int &index = formulas.try_emplace(position, formula_of(cell, face)).first->second;
            index = std::min(index, formula_of(cell, face));
          });

  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int node = 0; node < element.size(); ++node) {
      const unsigned int position = dofs.of_cell(cell)[node];
      if (position < space.layout().n_owned || position >= dofs.first_expanded())
        continue;
      const int index = std::exchange(formulas.at(position), BoundaryData::none);
      if (index == BoundaryData::none)
        continue;
      groups[index].positions.push_back(position);
      groups[index].points.push_back(exact_positions(space, cell, {element.nodes()[node]})[0]);
    }
}

void DirichletValues::sample_around(const Step step) {
  constexpr Step reach = 2;
  constexpr Step n_steps = 32;
  if (step - reach >= sampled.begin && step + reach < sampled.end)
    return;
  sampled = {step - 2 * reach,
             std::max(step, std::min(step + n_steps, grid.last_step())) + reach + 1};
  space.communicator().fail_together([&] {
    for (std::size_t index = 0; index < groups.size(); ++index)
      groups[index].values =
          functions[index].at_steps(groups[index].points, sampled.begin, sampled.size());
  });
}

void DirichletValues::impose(const Sequence sequence, const Step step, Vector &vector) {
  if (is_zero())
    return;
  // This is collective, and a rank without cells has only empty vectors.
  sample_around(step);
  if (vector.size() == 0)
    return;
  const double tau = grid.time_step;
  const double weight = filter(grid.scheme());
  for (const Nodes &nodes : groups)
    for (int i = 0; i < nodes.values.rows(); ++i) {
      const auto g = [&](const int n) { return nodes.values(i, sampled.column(step + n)); };
      const auto dg = [&](const int n) { return (g(n + 1) - g(n)) - (g(n) - g(n - 1)); };
      double &entry = vector[nodes.positions[i]];
      if (sequence == Sequence::velocity)
        entry = (g(0) - g(-1) - weight * (dg(0) - dg(-1))) / tau;
      else if (sequence == Sequence::first_acceleration)
        entry = dg(0) / (tau * tau);
      else if (sequence == Sequence::acceleration)
        entry = (dg(0) - weight * (dg(1) - 2 * dg(0) + dg(-1))) / (tau * tau);
      else if (sequence == Sequence::displacement ||
               (sequence == Sequence::solution && grid.scheme().is_leapfrog()))
        entry = g(0) - weight * dg(0);
      else
        entry = g(0);
    }
}

} // namespace wavebound
