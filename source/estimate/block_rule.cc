#include <wavebound/estimate/block_rule.h>

#include <algorithm>
#include <set>

namespace wavebound {

/// A formula is gentle on a panel, but the square of a power of it only on a part.
constexpr int parts_of_panel = 4;

BlockRule::BlockRule(const TimeGrid &time_grid, const IntervalRange &intervals,
                     const std::vector<Interval> &panels)
    : grid(time_grid), range(intervals) {
  std::set<double> cuts;
  for (const Interval &panel : panels)
    for (int part = 0; part <= parts_of_panel && is_cut_by({panel}); ++part)
      cuts.insert((part * panel.upper + (parts_of_panel - part) * panel.lower) / parts_of_panel);

  std::vector<double> places;
  for (int i = 0; i < range.size(); ++i) {
    const double start = grid.time(range.begin + i);
    const auto add_time = [&](const double s, const double weight) {
      at.push_back(start + s * grid.time_step);
      interval_of.push_back(i);
      weights.push_back(weight);
      places.push_back(s);
    };
    auto cut = cuts.upper_bound(start);
    for (double from = 0; from < 1 && start >= 0;) {
      const double to = cut == cuts.end() ? 1 : std::min((*cut++ - start) / grid.time_step, 1.);
      for (const auto &[s, weight] : gauss_rule(Stencil::degree + 2))
        add_time(from + s * (to - from), weight * (to - from));
      from = to;
    }
    ends.push_back(static_cast<int>(at.size()));
    add_time(1, 0);
  }

  Stencil stencil = grid.scheme().kernel;
  for (int derivative = 0; derivative < 3; ++derivative) {
    offsets[derivative] = stencil.first();
    kernels[derivative].resize(stencil.size(), static_cast<Eigen::Index>(places.size()));
    for (int j = 0; j < kernels[derivative].cols(); ++j)
      kernels[derivative].col(j) = stencil.weights(places[j]);
    stencil = stencil.derivative(grid.time_step);
  }
}

bool BlockRule::is_cut_by(const std::vector<Interval> &panels) const {
  return std::any_of(panels.begin(), panels.end(), [&](const Interval &panel) {
    return panel.upper - panel.lower < parts_of_panel * grid.time_step;
  });
}

Matrix BlockRule::reconstruct(const Matrix &steps, const int derivative) const {
  const Matrix &kernel = kernels[derivative];
  Matrix values(steps.rows(), kernel.cols());
  for (int i = 0, first = 0; i < range.size(); first = ends[i++] + 1)
    values.middleCols(first, ends[i] + 1 - first).noalias() =
        steps.middleCols(range.before + i + offsets[derivative], kernel.rows()) *
        kernel.middleCols(first, ends[i] + 1 - first);
  return values;
}

Vector BlockRule::means(const Eigen::RowVectorXd &squares) const {
  Vector sums = Vector::Zero(range.size());
  for (int j = 0; j < squares.size(); ++j)
    if (weights[j] > 0)
      sums[interval_of[j]] += weights[j] * squares[j];
  return sums;
}

} // namespace wavebound
