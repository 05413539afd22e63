#pragma once

#include <wavebound/formula/expression.h>

#include <algorithm>
#include <cmath>
#include <limits>

/// Interval arithmetic without outward rounding. Rounding is monotone, so the results still hold
/// the computed values, and a switch that lies on the side of a box stays exactly there.
namespace wavebound::intervals {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Interval everything{-infinity, infinity};

inline double width(const Interval &a) {
  return a.upper > a.lower ? a.upper - a.lower : 0;
}

inline double middle(const Interval &a) {
  return (a.lower + a.upper) / 2;
}

/// The largest absolute value.
inline double magnitude(const Interval &a) {
  return std::max(-a.lower, a.upper);
}

/// The smallest absolute value.
inline double clearance(const Interval &a) {
  return std::max({0., a.lower, -a.upper});
}

inline bool straddles(const Interval &a, const double x) {
  return a.lower < x && x < a.upper;
}

inline Interval between(const double a, const double b) {
  return std::isnan(a) || std::isnan(b) ? everything : Interval{std::min(a, b), std::max(a, b)};
}

inline Interval hull(const Interval &a, const Interval &b) {
  return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
}

inline Interval negative(const Interval &a) {
  return {-a.upper, -a.lower};
}

inline Interval absolute(const Interval &a) {
  return {clearance(a), magnitude(a)};
}

inline Interval sum(const Interval &a, const Interval &b) {
  return between(a.lower + b.lower, a.upper + b.upper);
}

Interval product(const Interval &a, const Interval &b);

/// Where b ends at zero, this holds the limit from within b, whatever the sign of that zero.
Interval quotient(const Interval &a, const Interval &b);

Interval sine(const Interval &a);
Interval cosine(const Interval &a);

/// Whether the rectangle meets the origin or the negative x axis, across which atan2 jumps.
bool meets_branch_cut(const Interval &y, const Interval &x);
Interval angle(const Interval &y, const Interval &x);

} // namespace wavebound::intervals
