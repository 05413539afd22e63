#pragma once

#include <wavebound/load/boundary_formula.h>

namespace wavebound {

/// A Gauss rule on each interval of a block from t = 0 on, and the end of each interval. At those
/// times it compares a formula with the function that the kernel makes of the steps.
class BlockRule {
public:
  /// The intervals are also cut so that no piece holds more than a quarter of a panel.
  BlockRule(const TimeGrid &time_grid, const IntervalRange &intervals,
            const std::vector<Interval> &panels = {});

  /// The span of time for which it needs the panels.
  static Interval span(const TimeGrid &grid, const IntervalRange &range) {
    return {grid.time(std::max<Step>(range.begin, 0)), grid.time(range.end)};
  }
  /// Whether the panels would cut an interval.
  [[nodiscard]] bool is_cut_by(const std::vector<Interval> &panels) const;

  [[nodiscard]] const std::vector<double> &times() const { return at; }

  /// Φ or one of its first two derivatives: from a column for each step to one for each time.
  [[nodiscard]] Matrix reconstruct(const Matrix &steps, int derivative) const;

  /// From the squares at the times to their mean on each interval, and to their value at its end.
  [[nodiscard]] Vector means(const Eigen::RowVectorXd &squares) const;
  [[nodiscard]] Vector at_ends(const Eigen::RowVectorXd &squares) const {
    return squares(ends).transpose();
  }

private:
  TimeGrid grid;
  IntervalRange range;
  std::vector<double> at;
  std::vector<int> interval_of;
  std::vector<double> weights;
  std::vector<int> ends;
  /// For each derivative: the stencil's first offset, and its weights at each time.
  std::array<int, 3> offsets{};
  std::array<Matrix, 3> kernels;
};

} // namespace wavebound
