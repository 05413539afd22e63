#include <wavebound/output/energy_norm.h>

namespace wavebound {

EnergyNorm::EnergyNorm(const ReportTimes &report_times, const std::vector<double> &dampings)
    : times(report_times),
      rates(2 * Vector::Map(dampings.data(), static_cast<Eigen::Index>(dampings.size()))),
      squares(Vector::Zero(rates.size())) {}

// By the trapezoidal rule. The last row may be nearer to its neighbour than the others.
void EnergyNorm::observe(const StepBlock &block) {
  if (squares.size() == 0)
    return;
  for (const Step step : times.rows(block.intervals())) {
    const Step before = step == 0 ? 0 : (step - 1) % times.stride + 1;
    const Step after = std::min(times.stride, times.grid.n_steps - step);
    squares.array() += times.grid.time(before + after) * std::max(block.energy(step), 0.) *
                       (-times.grid.time(step) * rates.array()).exp();
  }
}

void EnergyNorm::save(SavedState &state) {
  if (squares.size() > 0)
    state.numbers["energy_norms"] = squares;
}

void EnergyNorm::restore(const SavedState &state) {
  squares = state.has("energy_norms") ? state.numbers.at("energy_norms") : Vector();
}

std::optional<double> EnergyNorm::result(const int damping) const {
  return squares.size() > 0 ? std::optional(std::sqrt(squares[damping])) : std::nullopt;
}

} // namespace wavebound
