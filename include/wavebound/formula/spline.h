#pragma once

#include <wavebound/formula/expression.h>
#include <wavebound/formula/wavelet_table.h>

#include <array>
#include <vector>

namespace wavebound {

/// A piecewise cubic in time that is zero outside its knots.
class Spline {
public:
  /// The natural C² spline through the samples. Throws an InputError if it overflows.
  explicit Spline(const WaveletTable &table);

  [[nodiscard]] double value(double time) const;
  [[nodiscard]] Enclosure enclose(const Interval &times) const;
  [[nodiscard]] Spline derivative() const;

  /// The knots and the values there. Unlike the other coefficients they are free of round-off.
  [[nodiscard]] std::vector<double> numbers() const;

private:
  /// Coefficients of the powers of the time since the piece's first knot.
  using Cubic = std::array<double, 4>;

  [[nodiscard]] std::size_t piece_at(double time) const;

  /// Whether the step from zero at this end has a jump or a kink above round-off.
  [[nodiscard]] bool breaks_at(double end) const;

  std::vector<double> knots;
  std::vector<Cubic> pieces;
  double last_value = 0;
  /// The largest absolute value at the knots.
  double peak = 0;
};

} // namespace wavebound
