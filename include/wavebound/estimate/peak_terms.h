#pragma once

#include <wavebound/estimate/products.h>
#include <wavebound/estimate/split.h>

#include <array>

namespace wavebound {

/// The norms in the bound at every time, on one interval (doc/guarantee.md, "The defects").
struct IntervalTerms {
  /// Those that enter at one time.
  struct Instant {
    /// s = ‖v − ẇ‖.
    Split velocity;
    /// ‖Φ(q)‖ and ‖Φ̇(q)‖.
    std::array<Split, 2> residual;
    /// ‖Φo‖.
    Split oscillation;
  };

  /// Upper values on the interval, and the values at its end.
  Instant largest, at_end;

  /// Root mean squares: g, p, β, ‖Φ̇(q)‖ and ‖Φ̈(q)‖.
  Split source, flux, boundary;
  Split residual_rate, residual_acceleration;

  /// At least the norm, at each step that the kernel reads, of the load by which Y is no Galerkin
  /// solution for div σ.
  double solver = 0;

  /// Where the scheme's κ and γ are not the given ones: max |κ − κ_h| / √(κκ_h) and max |γ − γ_h|.
  double stiffness_misfit = 0, attenuation_misfit = 0;
};

/// Evaluates those norms from the products of a block.
class PeakTerms {
public:
  PeakTerms(const TimeGrid &time_grid, double round_off);

  /// ∫ ‖f − Φ(f)‖² over each interval, and the same for what the quadrature may get wrong.
  struct SourceErrors {
    Vector sampling, uncertainty;
  };

  /// `solver` is IntervalTerms::solver for each interval.
  [[nodiscard]] std::vector<IntervalTerms>
  evaluate(const DomainProducts &products, const SourceErrors &source, const Vector &solver) const;

private:
  TimeGrid grid;
  /// ‖Φ(x)‖² and ‖Φ̇(x)‖² from x, the latter also from Δx, and ‖Φ̈(x)‖² from Δ²x.
  IntervalForm value, rate, rate_of_differences, acceleration;
  /// For DomainProducts::time_defect.
  IntervalForm of_mismatch, of_both, of_differences;
};

} // namespace wavebound
