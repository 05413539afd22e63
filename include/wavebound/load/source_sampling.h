#pragma once

#include <wavebound/load/load.h>

namespace wavebound {

/// Integrates the difference between f and its reconstruction from the steps, which is all that the
/// scheme sees of it.
///
/// Each step is bisected until interval arithmetic shows the source to be gentle, so a pulse
/// between two steps is not missed.
class SourceSampling {
public:
  /// A row for each interval, and a column for each damping, without the factor e^(−2ρtⁿ). Those
  /// take R(f) with leapfrog and Φ(f) otherwise. One more column takes Φ(f), and is not damped.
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

  /// Adds ∫ square(s) e^(−2ρτs) dt to an interval's row, and the undamped integral.
  void add(double square, const WeightedPoint &at, Matrix &integrals, int row) const {
    add(square, square, at, integrals, row);
  }
  void add(double damped_square, double undamped_square, const WeightedPoint &at, Matrix &integrals,
           int row) const;
  /// Adds the squared norms of the reconstructions less the values. `steps` has the range's
  /// columns.
  template <typename Square>
  void add_errors(const Matrix &steps, const Vector &values, const Square &square,
                  const WeightedPoint &at, Matrix &integrals, int row) const;

  void integrate_separable(const IntervalRange &range, Integrals &integrals);
  void integrate_general(std::size_t cell, const SourceRule::Piece &piece,
                         const IntervalRange &range, Integrals &integrals);
  void add_uncertainty_in_space(const IntervalRange &range, Matrix &integrals);

  const Space &space;
  const Load &load;
  std::vector<double> dampings;
  Stencil damped_stencil;
  std::vector<Expression> functions_of_time;
  /// The largest magnitude that each of them has shown so far.
  Vector scales;
  std::optional<double> unresolved;
};

} // namespace wavebound
