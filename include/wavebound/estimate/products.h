#pragma once

#include <wavebound/time/interval_form.h>

#include <vector>

/// The lagged products of a block from which all norms in time follow. The symbols are those of
/// doc/method.md.
namespace wavebound {

/// The products that give the norm of X(e) + Y(a), for two small sequences e and a.
struct PairProducts {
  PairProducts(const int first_lag, const int mixed_lag, const int second_lag, const int n_columns)
      : first(first_lag, n_columns), mixed(mixed_lag, n_columns), second(second_lag, n_columns) {}

  void clear(const TimeBasis *basis = nullptr) {
    for (LaggedProducts *products : {&first, &mixed, &second})
      products->clear(basis);
  }
  void add(const ConstRows e, const ConstRows a, const int n_rows, const double factor = 1) {
    first.add_squares(e, n_rows, factor);
    mixed.add_mixed(e, a, n_rows, factor);
    second.add_squares(a, n_rows, factor);
  }

  LaggedProducts first, mixed, second;
};

/// On one cell, for the damped norms that are summed cell by cell.
struct CellProducts {
  CellProducts(const int lag, const int n_columns)
      : flux(lag, 2, 2, n_columns), oscillation(lag, n_columns), boundary(2, 2, 2, n_columns) {}

  /// The estimate of leapfrog needs only the parabola through three steps.
  static int longest_lag(const TimeScheme &scheme, const bool with_bounds) {
    return with_bounds || !scheme.is_leapfrog() ? scheme.kernel.size() - 1 : 2;
  }

  /// Of q and, with leapfrog, ∇A.
  PairProducts flux;
  LaggedProducts oscillation;
  /// With leapfrog: of σ·n − zV and zA on the absorbing faces.
  PairProducts boundary;
  bool oscillates = false;
  bool absorbs = false;
  double poincare_constant = 0;
  /// Σₙ over the block of ‖Δq‖², ‖Δ²q‖² and ‖Δo‖².
  Eigen::Array3d growth = Eigen::Array3d::Zero();
};

/// Summed over the cells. Δ marks those that hold forward differences.
struct DomainProducts {
  DomainProducts(const TimeScheme &scheme, int n_columns);
  void sum_over_ranks(const Communicator &comm);

  /// Of ΔY and ∇Y.
  LaggedProducts velocity, gradient;
  /// Of q, Δ²q and, with leapfrog, ∇A.
  LaggedProducts residual, residual_curvature, acceleration;

  /// Of the mean, and of its share that the mass solve caused.
  LaggedProducts mean, imbalance;
  /// Of the lift of the lumping error, and of a flux for the rest.
  LaggedProducts lift, rest;
  /// Of the oscillation in the cells that leave it as a source.
  LaggedProducts slow_oscillation;
  /// Of what the scheme's polynomial leaves of γV, where γ varies.
  LaggedProducts damping_rest;
  /// Of a flux for what the source's quadrature may get wrong.
  LaggedProducts uncertain_flux;

  /// Of Δ(Z − Y) and its gradient.
  LaggedProducts shift, shift_gradient;
  /// For Φ(A) − Φ̈(Z): of (1 + ηd) A − dZ/τ², and of the differences of A of the scheme's order.
  PairProducts time_defect;
  /// On each interval, the means of ‖γ (Φ(V) − v)‖² and of β².
  enum Mean { attenuation, boundary, n_means };
  RowBuffer means;
  /// On a compressed block, ‖∇v‖ is at most this times ‖v‖ for all discrete v.
  double steepness = 0;
};

} // namespace wavebound
