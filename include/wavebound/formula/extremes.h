#pragma once

#include <wavebound/formula/expression.h>

namespace wavebound {

struct Extreme {
  /// x, y, z and t.
  std::array<double, 4> place{};
  double magnitude = 0;
};

/// The largest |f| that a short search finds in a box. Enclosures lead it to a narrow peak, but it
/// may fall short of the maximum.
Extreme search_extreme(const Expression &f, const SpaceTimeBox &box);

/// Whether enclosures on a few parts of the box prove that |f| ≤ limit.
bool stays_below(const Expression &f, const SpaceTimeBox &box, double limit);

} // namespace wavebound
