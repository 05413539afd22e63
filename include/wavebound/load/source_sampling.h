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

  /// A time at which the source may be unbounded on this rank.
  [[nodiscard]] const std::optional<double> &unresolved_time() const { return unresolved; }

private:
  /// A rule on an interval.
  struct Rule {
    std::vector<WeightedPoint> points;
    /// The panels on which it is not exact, each with its start, length and variation of f.
    std::vector<std::pair<WeightedPoint, double>> doubts;
  };

  /// For the first functions of time: the wavelets, and with a piece the general function on it.
  /// `sizes` has an entry for each, which turns its variation into that of the norm.
  [[nodiscard]] Rule rule(Step interval, const Vector &sizes,
                          const SourceRule::Piece *piece = nullptr);

  /// Adds ∫ square(s) e^(−2ρτs) dt to an interval's row, and the undamped integral.
  void add(double square, const WeightedPoint &at, Matrix &integrals, int row) const {
    add(square, square, at, integrals, row);
  }
  void add(double damped_square, double undamped_square, const WeightedPoint &at, Matrix &integrals,
           int row) const;
  /// The two reconstructions at a time: that of the damped columns, and Φ. `steps` has the range's
  /// columns.
  [[nodiscard]] std::array<Vector, 2> reconstruct(const Matrix &steps, int row, double s) const;
  /// Adds the squares of both reconstructions of a sequence whose norms are at most `norms`.
  void add_doubts_at_steps(const Vector &norms, double factor, const IntervalRange &range,
                           Matrix &integrals) const;

  void integrate_separable(const IntervalRange &range, Integrals &integrals);
  /// Returns the squared norm by which two rules disagree at each step.
  [[nodiscard]] Vector integrate_general(std::size_t cell, const SourceRule::Piece &piece,
                                         const IntervalRange &range, Integrals &integrals);
  void integrate_rough(std::size_t cell, const IntervalRange &range, Integrals &integrals);
  void add_uncertainty_in_space(const IntervalRange &range, Matrix &integrals);

  const Space &space;
  const Load &load;
  std::vector<double> dampings;
  /// As in reconstruct().
  std::vector<Stencil> stencils;
  std::vector<Expression> functions_of_time;
  /// The largest magnitude that each of them has shown so far.
  Vector scales;
  /// Once an interval has needed too many panels, the others get few.
  bool is_exhausted = false;
  std::optional<double> unresolved;
};

} // namespace wavebound
