#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/formula/spline.h>

namespace wavebound {
namespace {

using namespace intervals;
using Cubic = std::array<double, 4>;

double evaluate(const Cubic &c, const double s) {
  return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
}

Cubic differentiate(const Cubic &c) {
  return {c[1], 2 * c[2], 3 * c[3], 0};
}

Interval range_of(const Cubic &c, const Interval &s) {
  Interval range = between(evaluate(c, s.lower), evaluate(c, s.upper));
  // The zeros of the derivative, in the form that survives a vanishing leading coefficient.
  const double q = -(c[2] + std::copysign(std::sqrt(c[2] * c[2] - 3 * c[3] * c[1]), c[2]));
  for (const double zero : {q / (3 * c[3]), c[1] / q})
    if (straddles(s, zero))
      range = hull(range, between(evaluate(c, zero), evaluate(c, zero)));
  return range;
}

/// The second derivatives m at the knots: zero at the ends, and in between
/// hᵢ₋₁ mᵢ₋₁ + 2 (hᵢ₋₁ + hᵢ) mᵢ + hᵢ mᵢ₊₁ = 6 (slopeᵢ − slopeᵢ₋₁).
std::vector<double> curvatures(const std::vector<double> &t, const std::vector<double> &y) {
  const std::size_t n = t.size();
  std::vector<double> m(n), upper(n);
  for (std::size_t i = 1; i + 1 < n; ++i) {
    const double left = t[i] - t[i - 1], right = t[i + 1] - t[i];
    const double pivot = 2 * (left + right) - left * upper[i - 1];
    upper[i] = right / pivot;
    m[i] = (6 * ((y[i + 1] - y[i]) / right - (y[i] - y[i - 1]) / left) - left * m[i - 1]) / pivot;
  }
  for (std::size_t i = n - 2; i > 0; --i)
    m[i] -= upper[i] * m[i + 1];
  return m;
}

} // namespace

Spline::Spline(const WaveletTable &table) : knots(table.times), last_value(table.values.back()) {
  const std::vector<double> &y = table.values;
  const std::vector<double> m = curvatures(knots, y);
  for (std::size_t i = 0; i + 1 < knots.size(); ++i) {
    const double h = knots[i + 1] - knots[i];
    pieces.push_back({y[i], (y[i + 1] - y[i]) / h - h * (2 * m[i] + m[i + 1]) / 6, m[i] / 2,
                      (m[i + 1] - m[i]) / (6 * h)});
    if (!std::isfinite(evaluate(pieces.back(), h)))
      throw InputError(concat("The table cannot be interpolated after the time ", knots[i],
                              ": its times are too close, or its values too large. Rescale it."));
    peak = std::max({peak, std::abs(y[i]), std::abs(y[i + 1])});
  }
}

std::size_t Spline::piece_at(const double time) const {
  return std::upper_bound(knots.begin() + 1, knots.end() - 1, time) - knots.begin() - 1;
}

double Spline::value(const double time) const {
  if (time < knots.front() || time > knots.back())
    return 0;
  const std::size_t i = piece_at(time);
  return evaluate(pieces[i], time - knots[i]);
}

bool Spline::breaks_at(const double end) const {
  const std::size_t i = piece_at(end);
  const double slope = evaluate(differentiate(pieces[i]), end - knots[i]);
  return std::abs(value(end)) + std::abs(slope) * (knots[i + 1] - knots[i]) > 1e-12 * peak;
}

Enclosure Spline::enclose(const Interval &times) const {
  const Interval inside{std::max(times.lower, knots.front()), std::min(times.upper, knots.back())};
  if (inside.lower > inside.upper)
    return {};

  Enclosure result{between(value(times.lower), value(times.upper))};
  int n_knots = 0;
  for (std::size_t i = piece_at(inside.lower); i <= piece_at(inside.upper); ++i) {
    const Interval part{std::max(inside.lower, knots[i]), std::min(inside.upper, knots[i + 1])};
    result.range =
        hull(result.range, range_of(pieces[i], {part.lower - knots[i], part.upper - knots[i]}));
    n_knots += straddles(times, knots[i]);
  }
  n_knots += straddles(times, knots.back());

  // A peak takes three knots.
  result.roughness = n_knots / 2.;
  for (const double end : {knots.front(), knots.back()})
    if (straddles(times, end) && breaks_at(end))
      result.roughness = infinity;
  return result;
}

Spline Spline::derivative() const {
  Spline result = *this;
  result.peak = 0;
  for (Cubic &piece : result.pieces) {
    piece = differentiate(piece);
    result.peak = std::max(result.peak, std::abs(piece[0]));
  }
  result.last_value = result.value(knots.back());
  return result;
}

std::vector<double> Spline::numbers() const {
  std::vector<double> result = knots;
  for (const Cubic &piece : pieces)
    result.push_back(piece[0]);
  result.push_back(last_value);
  return result;
}

} // namespace wavebound
