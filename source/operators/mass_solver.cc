#include <wavebound/base/memory.h>
#include <wavebound/operators/mass_solver.h>

namespace wavebound {

MassSolver::MassSolver(const WaveOperators &operators, const double boundary_factor,
                       const double relative_tolerance)
    : tolerance(relative_tolerance) {
  const VectorLayout &layout = operators.space().layout();
  weights = operators.nodal_masses(boundary_factor).head(layout.n_owned).cwiseInverse();
  move_to_huge_pages(weights);
  if (operators.space().is_lumped())
    return;
  weights = weights.cwiseSqrt();
  iteration.emplace(
      layout,
      [&operators, boundary_factor](Vector &x, Vector &result) {
        operators.apply_mass(x, result, boundary_factor);
      },
      [&operators](Vector &x, Vector &result) { operators.precondition_mass(x, result); },
      "mass solve");
}

int MassSolver::solve(const Vector &right_hand_side, Vector &x) {
  if (iteration)
    return iteration->solve(right_hand_side, x, tolerance, weights);
  x.head(weights.size()) = weights.cwiseProduct(right_hand_side.head(weights.size()));
  return 0;
}

} // namespace wavebound
