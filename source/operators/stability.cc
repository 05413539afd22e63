#include <wavebound/base/hash.h>
#include <wavebound/operators/mass_solver.h>
#include <wavebound/operators/stability.h>

namespace wavebound {
Vector random_load(const Space &space) {
  constexpr std::uint64_t seed = 1;
  Vector load = space.layout().zero();
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    const auto [least, most] = space.cell_class(c).mass_range();
    const double deviation = std::sqrt((least + most) / 2);
    const std::uint64_t hash = space.cell_seed(c, seed);
    for (int node = 0; node < space.element().size(); ++node)
      load[space.dofs().of_cell(c)[node]] += deviation * (uniform_number(mix(hash, node)) - 0.5);
  }
  space.dofs().condense(load);
  return load;
}

double round_step_down(const double step) {
  const double shift = std::pow(10., 3 - std::floor(std::log10(step)));
  return std::floor(step * shift) / shift;
}

double critical_time_step(const WaveOperators &operators) {
  // Lanczos approaches λ from below. After these steps it is within a few tenths of a percent.
  constexpr int n_steps = 40;
  constexpr double safety = 1.02;

  const Space &space = operators.space();
  MassSolver mass(operators, 0, 1e-5);
  const double eigenvalue = estimate_largest_eigenvalue(
      space.layout(), [&](Vector &x, Vector &result) { operators.apply_stiffness(x, result); },
      [&](Vector &x, Vector &result) {
        if (!space.is_lumped())
          result.setZero();
        mass.solve(x, result);
      },
      random_load(space), n_steps);

  return round_step_down(2 / std::sqrt(safety * eigenvalue));
}

} // namespace wavebound
