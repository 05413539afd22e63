#include <wavebound/estimate/marking.h>
#include <wavebound/formula/expression.h>

namespace wavebound {
namespace {

/// The share of the goal that the time step keeps when the mesh needs the rest.
constexpr double time_share = 0.25;
constexpr double shortest_step_factor = 0.2;
constexpr int most_levels = 3;

class Marker {
public:
  struct Forecast {
    double reduction;
    double n_cells;
  };

  Marker(const Space &finite_element_space, const Vector &indicators, const double rate,
         const bool broadly)
      : space(finite_element_space), squares(indicators.cwiseAbs2()),
        unit(halvings_per_refinement(space.cell_type())),
        gain(std::exp2(-2. * rate * unit / space.cell_type().dim)),
        total(space.communicator().sum(squares.sum())) {
    // Dispersion grows with the approximation constant, which the slowest cells to cross decide.
    const auto crossing = [](const CellClass &cell) {
      return cell.geometry.size() / cell.material.wave_speed;
    };
    const double slowest = space.max_over_cells(crossing);
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      least.push_back(broadly && crossing(space.cell_class(cell)) > 0.7 * slowest ? 1 : 0);
  }

  /// The refinements of a cell until each child's squared indicator is below a threshold.
  [[nodiscard]] int refinements(const Eigen::Index cell, const double threshold) const {
    int count = 0;
    for (double child = squares[cell];
         child > threshold && count * unit < most_levels * space.cell_type().dim; ++count)
      child *= gain / (1 << unit);
    return std::max(count, least[cell]);
  }

  [[nodiscard]] Forecast forecast(const double threshold) const {
    std::array<double, 2> sums{};
    for (Eigen::Index cell = 0; cell < squares.size(); ++cell) {
      const int count = refinements(cell, threshold);
      sums[0] += squares[cell] * std::pow(gain, count);
      sums[1] += 1 << (unit * count);
    }
    space.communicator().sum(sums.data(), sums.size());
    return {std::sqrt(sums[0] / total), sums[1]};
  }

  /// Brackets the threshold below which a condition on the forecast holds.
  template <typename Condition>
  [[nodiscard]] Interval bracket(const Condition &holds) const {
    Interval range{1e-20 * total, total};
    // A coarse bracket keeps round-off from telling symmetric cells apart.
    while (range.upper > 1.01 * range.lower) {
      const double threshold = std::sqrt(range.lower) * std::sqrt(range.upper);
      (holds(forecast(threshold)) ? range.lower : range.upper) = threshold;
    }
    return range;
  }

  void forget_broad_refinement() { std::fill(least.begin(), least.end(), 0); }

  const Space &space;
  Vector squares;
  int unit;
  /// What one refinement does to a cell's squared indicator.
  double gain;
  double total;
  std::vector<int> least;
};

} // namespace

RefinementPlan plan_refinement(const Space &space, const Vector &indicators,
                               const Bounds::Parts &parts, const double goal, const Rates &rates,
                               const double most_cells) {
  const double in_space = parts.space + parts.dispersion;
  const double in_time = parts.time_step + parts.source_sampling;
  const double time_goal = std::min(in_time, std::max(time_share * goal, goal - in_space));
  const double wanted_reduction = (goal - time_goal) / in_space;

  RefinementPlan plan;
  plan.step_factor =
      in_time > 0 ? std::max(std::pow(time_goal / in_time, 1. / rates.time), shortest_step_factor)
                  : 1;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    plan.requests.push_back({space.cell(cell).key, 0});

  Marker marker(space, indicators, rates.space,
                rates.may_refine_broadly && parts.dispersion > parts.space);
  if (!(wanted_reduction < 0.999) || marker.total <= 0)
    return plan;
  if (marker.forecast(HUGE_VAL).n_cells > most_cells)
    marker.forget_broad_refinement();
  const double reduction = std::pow(wanted_reduction, 1 / rates.efficiency);
  const double threshold = std::max(
      marker.bracket([&](const auto &forecast) { return forecast.reduction <= reduction; }).lower,
      marker.bracket([&](const auto &forecast) { return forecast.n_cells > most_cells; }).upper);

  plan.predicted_reduction = marker.forecast(threshold).reduction;
  for (Eigen::Index cell = 0; cell < marker.squares.size(); ++cell)
    plan.requests[cell].halvings =
        static_cast<std::uint64_t>(marker.unit) * marker.refinements(cell, threshold);
  return plan;
}

} // namespace wavebound
