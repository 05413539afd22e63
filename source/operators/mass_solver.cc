#include <wavebound/base/memory.h>
#include <wavebound/operators/mass_solver.h>

#include <Eigen/Eigenvalues>

namespace wavebound {
namespace {

/// A cell's matrix is at least min μ det J times the reference mass matrix, and its nodal masses
/// are at most max μ det J. Hanging nodes only add to M.
double find_least_mass_ratio(const Space &space) {
  const Eigen::SelfAdjointEigenSolver<Matrix> reference(space.element().mass(),
                                                        Eigen::EigenvaluesOnly);
  return reference.eigenvalues()[0] / space.max_over_cells([](const CellClass &cell) {
    return cell.mass_range().upper / cell.mass_range().lower;
  });
}

} // namespace

MassSolver::MassSolver(const WaveOperators &operators, const double boundary_factor,
                       const double relative_tolerance)
    : tolerance(relative_tolerance) {
  WAVEBOUND_ASSERT(boundary_factor >= 0, "the matrix is positive definite");
  const Space &space = operators.space();
  const Eigen::Index n = space.layout().n_owned;
  if (space.is_lumped()) {
    const Vector masses = operators.lumped_weights(boundary_factor);
    weights = masses.head(n).cwiseInverse();
    move_to_huge_pages(weights);
    if (!operators.has_diagonal_mass())
      coupled = std::make_unique<CoupledMasses>(space, masses);
    return;
  }

  const Vector masses = operators.nodal_masses().head(n);
  weights = masses.cwiseInverse().cwiseSqrt();
  move_to_huge_pages(weights);
  least_mass_ratio = find_least_mass_ratio(space);
  // Attenuation makes a node heavier. Half of that is taken out on either side.
  const Vector gains = operators.nodal_masses(boundary_factor).head(n).cwiseQuotient(masses);
  iteration.emplace(
      space.layout(),
      [&operators, boundary_factor](Vector &x, Vector &result) {
        operators.apply_mass(x, result, boundary_factor);
      },
      [&operators, scales = Vector(masses.cwiseProduct(gains.cwiseSqrt()).cwiseInverse())](
          Vector &x, Vector &result) { operators.apply_inverse_cell_masses(scales, x, result); },
      "mass solve");
}

int MassSolver::solve(const Vector &right_hand_side, Vector &x) {
  WAVEBOUND_ASSERT(std::min(right_hand_side.size(), x.size()) >= weights.size(),
                   "the vectors hold the unknowns");
  if (iteration)
    return iteration->solve(right_hand_side, x, tolerance, weights);
  WAVEBOUND_ASSERT(!coupled || &x != &right_hand_side, "the coupled part reads the load again");
  x.head(weights.size()) = weights.cwiseProduct(right_hand_side.head(weights.size()));
  if (coupled)
    coupled->solve(right_hand_side, x);
  return 0;
}

double MassSolver::residual_norm() const {
  return iteration ? iteration->last_residual() / std::sqrt(least_mass_ratio) : 0;
}

} // namespace wavebound
