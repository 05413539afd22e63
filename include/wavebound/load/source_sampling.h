#pragma once

#include <wavebound/load/load.h>

namespace wavebound {

/// Integrates the difference between f and f_τ = R(F), which is all that the scheme sees of it.
///
/// Each step is bisected until interval arithmetic shows the source to be gentle, so a pulse
/// between two steps is not missed.
class SourceSampling {
public:
  /// A row for each interval and a column for each damping, without the factor e^(−2ρtⁿ).
  struct Integrals {
    Matrix sampling;
    /// Of what the rules in space and in time may get wrong.
    Matrix uncertainty;
  };

  SourceSampling(const Space &finite_element_space, const Load &source,
                 std::vector<double> damping_list);

  /// This rank's share.
  [[nodiscard]] Integrals integrate(const IntervalRange &range);

  /// A time at which this rank could not resolve the source.
  [[nodiscard]] const std::optional<double> &unresolved_time() const { return unresolved; }

private:
  /// A rule on an interval.
  struct Rule {
    std::vector<WeightedPoint> points;
    /// The panels on which it is not exact, each with its start, length and variation of f.
    std::vector<std::pair<WeightedPoint, double>> doubts;
  };

  /// For the first functions of time, at a point. `sizes` has an entry for each, which turns its
  /// variation into that of the norm.
  [[nodiscard]] Rule rule(Step interval, const Point &point, const Vector &sizes);

  /// Adds ∫ square(s) e^(−2ρτs) dt to an interval's row.
  void add(double square, const WeightedPoint &at, Matrix &integrals, int row) const;

  void integrate_separable(const IntervalRange &range, Integrals &integrals);
  void integrate_general(std::size_t cell, const SourceRule::Piece &piece,
                         const IntervalRange &range, Integrals &integrals);
  void add_uncertainty_in_space(const IntervalRange &range, Matrix &integrals);

  const Space &space;
  const Load &load;
  std::vector<double> dampings;
  std::vector<Expression> functions_of_time;
  /// The largest magnitude that each of them has shown so far.
  Vector scales;
  std::optional<double> unresolved;
};

} // namespace wavebound
