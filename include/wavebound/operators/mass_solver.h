#pragma once

#include <wavebound/base/assertions.h>
#include <wavebound/operators/coupled_masses.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// Solves with M + factor B. A lumped mass is solved to round-off, by division except next to
/// hanging nodes. The consistent mass takes conjugate gradients.
class MassSolver {
public:
  MassSolver(const WaveOperators &operators, double boundary_factor, double relative_tolerance);

  /// On entry x is the first guess, which is zero at the Dirichlet nodes. Returns the iterations
  /// taken with the consistent mass.
  int solve(const Vector &right_hand_side, Vector &x);

  /// At least the last solve's residual b − (M + factor B) x in the norm of M⁻¹, for the consistent
  /// M. It is the same on all ranks, and zero where the solve is exact to round-off.
  [[nodiscard]] double residual_norm() const;

  /// Whether the mass is lumped, and no node hangs on any rank.
  [[nodiscard]] bool is_diagonal() const { return !iteration && !coupled; }

  /// On the owned unknowns.
  [[nodiscard]] const Vector &inverse_diagonal() const {
    WAVEBOUND_ASSERT(is_diagonal(), "only a diagonal mass is inverted by its diagonal");
    return weights;
  }

private:
  double tolerance;
  /// D⁻¹ for a lumped mass and D^−½ for the consistent one, where D holds the nodal masses.
  Vector weights;
  /// A θ with M ≥ θ D.
  double least_mass_ratio = 0;
  std::optional<ConjugateGradient> iteration;
  std::unique_ptr<CoupledMasses> coupled;
};

} // namespace wavebound
