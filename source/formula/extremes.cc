#include <wavebound/formula/extremes.h>

#include <algorithm>
#include <cmath>
#include <queue>

namespace wavebound {
namespace {

double upper_magnitude(const Expression &f, const SpaceTimeBox &box) {
  const Interval range = f.enclose(box).range;
  return std::isnan(range.lower) || std::isnan(range.upper) ? HUGE_VAL
                                                            : std::max(-range.lower, range.upper);
}

/// Successive depths take turns among the axes on which f depends.
std::array<SpaceTimeBox, 2> halves(const Expression &f, const SpaceTimeBox &box, const int depth) {
  std::vector<int> axes;
  for (int v = 0; v < 4; ++v)
    if (f.depends_on(Variable(v)))
      axes.push_back(v);
  const int axis = axes.empty() ? 0 : axes[depth % axes.size()];
  std::array<SpaceTimeBox, 2> parts{box, box};
  parts[0][axis].upper = parts[1][axis].lower = (box[axis].lower + box[axis].upper) / 2;
  return parts;
}

Extreme at_centre(const Expression &f, const SpaceTimeBox &box) {
  Extreme result;
  for (int v = 0; v < 4; ++v)
    result.place[v] = (box[v].lower + box[v].upper) / 2;
  const auto [x, y, z, t] = result.place;
  result.magnitude = std::abs(f.value({x, y, z}, t));
  return result;
}

bool stays_below_in_parts(const Expression &f, const SpaceTimeBox &box, const double limit,
                          const int depth) {
  constexpr int deepest = 8;
  if (upper_magnitude(f, box) <= limit)
    return true;
  if (depth == deepest || !(at_centre(f, box).magnitude <= limit))
    return false;
  const auto [first, second] = halves(f, box, depth);
  return stays_below_in_parts(f, first, limit, depth + 1) &&
         stays_below_in_parts(f, second, limit, depth + 1);
}

} // namespace

Extreme search_extreme(const Expression &f, const SpaceTimeBox &box) {
  constexpr int max_splits = 500;
  struct Part {
    double upper;
    int depth;
    SpaceTimeBox box;

    bool operator<(const Part &other) const {
      return std::pair(upper, depth) < std::pair(other.upper, other.depth);
    }
  };
  std::priority_queue<Part> parts;
  parts.push({HUGE_VAL, 0, box});
  Extreme best = at_centre(f, box);
  for (int split = 0; split < max_splits && parts.top().upper > 1.01 * best.magnitude; ++split) {
    const Part part = parts.top();
    parts.pop();
    for (const SpaceTimeBox &half : halves(f, part.box, part.depth)) {
      parts.push({upper_magnitude(f, half), part.depth + 1, half});
      if (const Extreme centre = at_centre(f, half); centre.magnitude > best.magnitude)
        best = centre;
    }
  }
  return best;
}

bool stays_below(const Expression &f, const SpaceTimeBox &box, const double limit) {
  return stays_below_in_parts(f, box, limit, 0);
}

} // namespace wavebound
