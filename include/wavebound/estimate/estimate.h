#pragma once

#include <wavebound/estimate/split.h>
#include <wavebound/lac/dense.h>
#include <wavebound/time/time_grid.h>

#include <optional>

namespace wavebound {

/// The squared damped norms ⟦·⟧² from which the estimate and the damped bounds follow.
class Integrals {
public:
  /// Checkpoints store them in this order.
  enum Name {
    /// Σ_K (⟦R(q) − κ∇δ⟧ + c ⟦R(osc)⟧)², or at order 4 the same of Φ(q) and Φ(osc).
    residual,
    /// The same for the time derivatives.
    residual_rate,
    /// Σ_K c² ⟦Ṙ(osc)⟧².
    oscillation_rate,
    /// ∇δ.
    defect,
    /// ∇δ̇.
    defect_rate,
    /// σ·n − z ẇ on the absorbing boundary.
    boundary_defect,
    /// ẇ.
    velocity,
    /// ∇w.
    gradient,
    /// f − f_τ.
    source_sampling,
    /// R(mean).
    mean,
    /// What could not be integrated of f.
    source_uncertainty,
    /// L(q).
    smooth_residual,
    /// L̇(q).
    smooth_residual_rate,
    /// L̈(q).
    smooth_residual_acceleration,
    /// Ṙ(q) − L̇(q).
    residual_defect_rate,
    /// Ṙ of a flux for what could not be integrated of f.
    uncertain_flux_rate,
    /// IntervalTerms::solver.
    solver,
    /// What the compression in time drops of ∇δ̇, and of σ·n − z ẇ.
    dropped_defect_rate,
    dropped_boundary_defect,
    count
  };

  /// The first ones are sums over cells of functions of whole integrals, so they do not add in
  /// time.
  static constexpr int first_additive = defect;

  [[nodiscard]] double norm(Name name) const;
  /// Up to the end of a later block, given what that block found.
  [[nodiscard]] Integrals continued(const Integrals &block) const;

  Eigen::Array<double, count, 1> squares = decltype(squares)::Zero();
};

/// The largest bound on the error's energy norm up to some time.
struct Peak {
  Split bound;
  /// What it would be without the error in time, and without that in space.
  Split in_space, in_time;
  bool by_duality = false;

  /// About what it becomes if each part of the defects is multiplied by a factor.
  [[nodiscard]] double predicted(const Split::Parts &factors) const;
};

/// Guaranteed upper bounds on the error in the damped energy norm. There is at least one.
struct Bounds {
  enum class Form { direct, duality, pointwise };

  /// What the smallest bound consists of. They add up to between 1 and 2 times the bound.
  struct Parts {
    double space = 0;
    double dispersion = 0;
    double time_step = 0;
    double source_sampling = 0;
  };

  /// Takes a candidate.
  void add(Form candidate, double value, const Parts &its_parts);
  /// The damped norm of the bound at every time.
  void add_pointwise(const Split &bound);

  /// The first two are for leapfrog from rest.
  std::optional<double> direct, duality, pointwise;
  /// The smallest.
  double best = HUGE_VAL;
  Form form = Form::direct;
  Parts parts;
};

/// The results for one damping.
struct Estimate {
  /// What the paper defines for leapfrog.
  struct Paper {
    double M = 0;
    double D = 0;
    /// √(R² + 20 M²).
    double estimate = 0;
  };

  double R = 0;
  double eta_f = 0;
  double solution_norm = 0;
  std::optional<Paper> paper;
  std::optional<Bounds> bounds;
};

Estimate make_estimate(const Integrals &integrals, double damping, const TimeScheme &scheme);

/// What the damped bounds take beside the integrals.
struct DampedSetting {
  double damping, time_step;
  /// That by duality needs C, and a boundary that does not absorb.
  std::optional<double> approximation_constant;
  bool absorbs;
  /// Whether any block may have been compressed in time. That needs C too.
  bool is_compressed;
};

/// Adds the two bounds for leapfrog from rest (doc/damped_bounds.md).
void add_damped_bounds(Bounds &bounds, const Integrals &integrals, const DampedSetting &setting);

} // namespace wavebound
