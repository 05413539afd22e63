#include <wavebound/base/assertions.h>
#include <wavebound/time/stencil.h>

#include <cmath>

namespace wavebound {

namespace {

/// The coefficients are small rational numbers, so anything below this share of them is round-off.
constexpr double vanishing_share = 1e-12;

} // namespace

double binomial(const int n, const int k) {
  double result = 1;
  for (int i = 0; i < k; ++i)
    result = result * (n - i) / (i + 1);
  return result;
}

Stencil::Stencil(const int first, const Matrix &polynomials) : first_offset(first) {
  const Vector sizes = polynomials.cwiseAbs().rowwise().maxCoeff();
  const double negligible = vanishing_share * sizes.maxCoeff();
  Eigen::Index begin = 0;
  Eigen::Index end = sizes.size();
  while (begin + 1 < end && sizes[begin] <= negligible)
    ++begin;
  while (begin + 1 < end && sizes[end - 1] <= negligible)
    --end;
  first_offset += static_cast<int>(begin);
  powers = polynomials.middleRows(begin, end - begin);
}

Stencil Stencil::quadratic() {
  return {-1, Matrix{{0, -0.5, 0.5, 0, 0, 0}, {1, 0, -1, 0, 0, 0}, {0, 0.5, 0.5, 0, 0, 0}}};
}

Stencil Stencil::quartic() {
  const Matrix numerators{{-1, 2, 0, -2, 1, 0},
                          {5, -18, 12, 4, -4, 0},
                          {17, 6, -24, 0, 6, 0},
                          {3, 10, 12, -4, -4, 0},
                          {0, 0, 0, 2, 1, 0}};
  return {-2, numerators / 24};
}

Stencil Stencil::quintic_spline() {
  const Matrix numerators{{1, -5, 10, -10, 5, -1},  {26, -50, 20, 20, -20, 5},
                          {66, 0, -60, 0, 30, -10}, {26, 50, 20, -20, -20, 10},
                          {1, 5, 10, 10, 5, -5},    {0, 0, 0, 0, 0, 1}};
  return {-2, numerators / 120};
}

Stencil Stencil::defect(const double time_step) {
  return (quadratic() - quartic()).on_second_differences().scaled(time_step * time_step);
}

Stencil Stencil::velocity_defect(const double time_step) {
  return (quadratic().after_central_differences(time_step) - quartic().derivative(time_step))
      .on_second_differences()
      .scaled(time_step * time_step);
}

Stencil Stencil::derivative(const double time_step) const {
  Matrix result = Matrix::Zero(size(), degree + 1);
  for (int power = 1; power <= degree; ++power)
    result.col(power - 1) = power * powers.col(power) / time_step;
  return {first_offset, result};
}

Stencil Stencil::scaled(const double factor) const {
  return {first_offset, factor * powers};
}

Stencil Stencil::operator+(const Stencil &other) const {
  const int begin = std::min(first(), other.first());
  const int end = std::max(first() + size(), other.first() + other.size());
  Matrix sum = Matrix::Zero(end - begin, degree + 1);
  for (const Stencil *term : {this, &other})
    sum.middleRows(term->first() - begin, term->size()) += term->powers;
  return {begin, sum};
}

Stencil Stencil::after_second_differences() const {
  return shifted(1) + shifted(-1) - scaled(2);
}

Stencil Stencil::after_central_differences(const double time_step) const {
  return (shifted(1) - shifted(-1)).scaled(0.5 / time_step);
}

// Summation by parts.
Stencil Stencil::on_differences(const int count) const {
  if (count == 0)
    return *this;
  Matrix sums = -powers;
  for (int j = 1; j < size(); ++j)
    sums.row(j) += sums.row(j - 1);
  WAVEBOUND_ASSERT(sums.row(size() - 1).norm() <= vanishing_share * powers.norm(),
                   "the stencil vanishes on constants");
  return Stencil(first_offset, sums.topRows(size() - 1)).on_differences(count - 1);
}

Stencil Stencil::on_second_differences() const {
  return on_differences(2).shifted(1);
}

Vector Stencil::weights(const double s) const {
  Vector result = powers.col(degree);
  for (int power = degree - 1; power >= 0; --power)
    result = s * result + powers.col(power);
  return result;
}

Matrix Stencil::bernstein() const {
  Matrix result = Matrix::Zero(size(), degree + 1);
  for (int i = 0; i <= degree; ++i)
    for (int power = 0; power <= i; ++power)
      result.col(i) += binomial(i, power) / binomial(degree, power) * powers.col(power);
  return result;
}

Vector Stencil::largest_weights() const {
  return bernstein().cwiseAbs().rowwise().maxCoeff();
}

Vector Stencil::largest_read(const Vector &at_steps) const {
  return Vector::NullaryExpr(at_steps.size() - size() + 1, [&](const Eigen::Index interval) {
    return at_steps.segment(interval, size()).maxCoeff();
  });
}

} // namespace wavebound
