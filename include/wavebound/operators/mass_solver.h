#pragma once

#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// Solves with M + factor B: by division if the mass is lumped, otherwise by conjugate gradients.
class MassSolver {
public:
  MassSolver(const WaveOperators &operators, double boundary_factor, double relative_tolerance);

  /// On entry x is the first guess. Returns the iterations taken.
  int solve(const Vector &right_hand_side, Vector &x);

  /// For a lumped mass, on the owned unknowns.
  [[nodiscard]] const Vector &inverse_diagonal() const { return weights; }

private:
  double tolerance;
  /// With a consistent mass they make the norm of a residual approximate that of M⁻¹.
  Vector weights;
  std::optional<ConjugateGradient> iteration;
};

} // namespace wavebound
