#pragma once

#include <wavebound/lac/rows.h>
#include <wavebound/time/stencil.h>

namespace wavebound {

/// The mean of ‖X(x) − Y(y)‖² on each interval, for two reconstructions that nearly cancel.
///
/// The difference is formed at Gauss points in time and then squared. That costs several times as
/// much as lagged products, but needs no small sequences to start from.
class DifferenceSquares {
public:
  /// `before` is the column of a range's first interval.
  DifferenceSquares(const Stencil &x, const Stencil &y, int before);

  /// Adds factor times the means to a row with the width of x.
  void add(ConstRows x, ConstRows y, int n_rows, double factor, double *means) const;

private:
  static constexpr int n_points = Stencil::degree + 1;
  using Weights = Eigen::Matrix<double, n_points, Eigen::Dynamic>;

  /// With the roots of the Gauss weights.
  Weights of_x, of_y;
  int first_of_x, first_of_y;
};

} // namespace wavebound
