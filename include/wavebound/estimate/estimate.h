#pragma once

#include <wavebound/lac/dense.h>

#include <optional>

namespace wavebound {

/// The squared damped norms ⟦·⟧² from which the estimate and the bounds follow.
struct Integrals {
  enum Name {
    /// Σ_K (⟦R(q) − κ∇δ⟧ + c ⟦R(osc)⟧)², and the same for the time derivatives.
    residual,
    residual_rate,
    /// Σ_K c² ⟦Ṙ(osc)⟧².
    oscillation_rate,
    /// ∇δ, ∇δ̇, and σ·n − z ẇ on the absorbing boundary.
    defect,
    defect_rate,
    boundary_defect,
    /// ẇ and ∇w.
    velocity,
    gradient,
    /// f − f_τ, R(mean), and what could not be integrated of f.
    source_sampling,
    mean,
    source_uncertainty,
    /// L(q), L̇(q), L̈(q) and Ṙ(q) − L̇(q).
    smooth_residual,
    smooth_residual_rate,
    smooth_residual_acceleration,
    residual_defect_rate,
    count
  };

  /// The first ones are sums over cells of functions of whole integrals, so they do not add in
  /// time.
  static constexpr int first_additive = defect;
};

/// Guaranteed upper bounds on the error in the damped energy norm.
struct Bounds {
  /// What the smaller bound consists of. They add up to between 1 and 2 times the bound.
  struct Parts {
    double space = 0;
    double dispersion = 0;
    double time_step = 0;
    double source_sampling = 0;
  };

  double direct = 0;
  std::optional<double> duality;
  Parts parts;

  [[nodiscard]] bool duality_wins() const { return duality && *duality < direct; }
  [[nodiscard]] double best() const { return duality_wins() ? *duality : direct; }
};

/// The results for one damping.
struct Estimate {
  double R = 0;
  double M = 0;
  double eta_f = 0;
  double D = 0;
  /// √(R² + 20 M²).
  double estimate = 0;
  double solution_norm = 0;
  std::optional<Bounds> bounds;
};

/// `integrals` is indexed by Integrals::Name.
Estimate make_estimate(const Vector &integrals, double damping);

/// The bound by duality needs the approximation constant.
Bounds make_bounds(const Vector &integrals, double damping,
                   std::optional<double> approximation_constant);

} // namespace wavebound
