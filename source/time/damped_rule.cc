#include <wavebound/time/damped_rule.h>

#include <algorithm>
#include <cmath>

namespace wavebound {

DampedRule damped_rule(const double from, const double to, const double decay,
                       const int points_per_panel) {
  // Beyond 100 decay lengths even s⁸ e^(−s) adds nothing.
  const double length = decay * (to - from) > 100 ? 100 / decay : to - from;
  const int n_panels = std::max(1, static_cast<int>(std::ceil(decay * length)));
  DampedRule rule;
  for (int panel = 0; panel < n_panels; ++panel)
    for (const auto &[point, weight] : gauss_rule(points_per_panel)) {
      const double s = from + length * (panel + point) / n_panels;
      rule.push_back({s, weight * length / n_panels * std::exp(-decay * s)});
    }
  return rule;
}

} // namespace wavebound
