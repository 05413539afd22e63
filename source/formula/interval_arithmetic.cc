#include <wavebound/formula/interval_arithmetic.h>

namespace wavebound::intervals {
namespace {

/// The range of a function of two arguments that takes its extremes at the corners.
template <typename Function>
Interval over_corners(const Interval &a, const Interval &b, const Function &f) {
  return hull(between(f(a.lower, b.lower), f(a.lower, b.upper)),
              between(f(a.upper, b.lower), f(a.upper, b.upper)));
}

/// The range of a sinusoid with a maximum at `crest`, given its values at the ends.
Interval sinusoid(const Interval &a, const double crest, Interval ends) {
  const auto holds = [&](const double phase) {
    return std::ceil((a.lower - phase) / (2 * M_PI)) <= std::floor((a.upper - phase) / (2 * M_PI));
  };
  // Far from zero, round-off in the phase would misplace the extremes.
  if (magnitude(a) > 1e8 && width(a) > 0)
    return {-1, 1};
  if (holds(crest))
    ends.upper = 1;
  if (holds(crest + M_PI))
    ends.lower = -1;
  return ends;
}

} // namespace

Interval product(const Interval &a, const Interval &b) {
  return over_corners(a, b, [](double p, double q) { return p == 0 || q == 0 ? 0 : p * q; });
}

Interval quotient(const Interval &a, const Interval &b) {
  if (straddles(b, 0) || magnitude(b) == 0)
    return everything;
  // A zero at an end gives an infinity with the sign of the rest.
  const Interval by_size =
      over_corners(a, absolute(b), [](double p, double q) { return p == 0 ? 0 : p / std::abs(q); });
  return b.upper > 0 ? by_size : negative(by_size);
}

Interval sine(const Interval &a) {
  return sinusoid(a, M_PI / 2, between(std::sin(a.lower), std::sin(a.upper)));
}

Interval cosine(const Interval &a) {
  return sinusoid(a, 0, between(std::cos(a.lower), std::cos(a.upper)));
}

bool meets_branch_cut(const Interval &y, const Interval &x) {
  return x.lower <= 0 && clearance(y) == 0;
}

Interval angle(const Interval &y, const Interval &x) {
  if (meets_branch_cut(y, x))
    return {-M_PI, M_PI};
  return over_corners(y, x, [](double p, double q) { return std::atan2(p, q); });
}

} // namespace wavebound::intervals
