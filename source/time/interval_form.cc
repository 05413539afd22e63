#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/time/damped_rule.h>
#include <wavebound/time/interval_form.h>

#include <cmath>

namespace wavebound {

namespace {

/// Of two polynomials of a stencil, in Bernstein form.
Vector bernstein_product(const Vector &a, const Vector &b) {
  constexpr int n = Stencil::degree;
  Vector product = Vector::Zero(Profile::degree + 1);
  for (int i = 0; i <= n; ++i)
    for (int j = 0; j <= n; ++j)
      product[i + j] += a[i] * b[j] * binomial(n, i) * binomial(n, j) / binomial(2 * n, i + j);
  return product;
}

} // namespace

double root_of_square(const double square) {
  constexpr double underflow = 1e-250;
  if (square < -underflow)
    throw RunError(concat("Round-off has made the square of a norm negative (", square,
                          "), so nothing can be guaranteed. Look for nearly flat cells."));
  return std::sqrt(std::abs(square));
}

double Profile::root_mean_square(const int interval) const {
  return root_of_square(coefficients.col(interval).mean());
}

double Profile::largest(const int interval) const {
  return root_of_square(coefficients.col(interval).maxCoeff());
}

double Profile::at_end(const int interval) const {
  return root_of_square(coefficients(degree, interval));
}

Vector Profile::integrals(const Vector &moments) const {
  return coefficients.transpose().lazyProduct(moments);
}

Vector damped_moments(const double time_step, const double damping) {
  constexpr int n = Profile::degree;
  Vector moments = Vector::Zero(n + 1);
  // Thirteen points integrate degree 10 times the exponential of one panel to round-off.
  for (const auto &[s, weight] : damped_rule(0, 1, 2 * damping * time_step, 13))
    for (int i = 0; i <= n; ++i)
      moments[i] += time_step * weight * binomial(n, i) * std::pow(s, i) * std::pow(1 - s, n - i);
  return moments;
}

// The error is at most round_off · (Σ |pᵢ| ‖xⁱ‖)², and by Cauchy–Schwarz that square is at most
// Σ |pⱼ| · Σ |pᵢ| ‖xⁱ‖². Twice that covers a mixed form too.
IntervalForm IntervalForm::square(const Stencil &x, const Setting &setting) {
  const Matrix p = x.bernstein();
  const Vector sizes = x.largest_weights();
  IntervalForm form;
  for (int i = 0; i < x.size(); ++i)
    for (int j = i; j < x.size(); ++j) {
      Vector polynomial = (i == j ? 1 : 2) * bernstein_product(p.row(i), p.row(j));
      if (i == j)
        polynomial.array() += 2 * setting.round_off * sizes.sum() * sizes[i];
      form.terms.push_back({j - i, setting.before + x.first() + i, polynomial});
    }
  return form;
}

IntervalForm IntervalForm::twice_mixed(const Stencil &x, const Stencil &y, const Setting &setting) {
  const Matrix p = x.bernstein();
  const Matrix q = y.bernstein();
  IntervalForm form;
  for (int i = x.first(); i < x.first() + x.size(); ++i)
    for (int j = y.first(); j < y.first() + y.size(); ++j)
      form.terms.push_back({j - i, setting.before + std::min(i, j),
                            2 * bernstein_product(p.row(i - x.first()), q.row(j - y.first()))});
  return form;
}

Profile IntervalForm::operator()(const LaggedProducts &products, const int n_intervals) const {
  RowBuffer sums(Profile::degree + 1, n_intervals);
  const Rows rows = sums.rows();
  for (const auto &[lag, earlier_column, polynomial] : terms)
    for (int i = 0; i <= Profile::degree; ++i)
      add_row(polynomial[i], products.lag(lag) + earlier_column, rows[i], rows.width);
  return Profile(as_matrix(rows, Profile::degree + 1, n_intervals));
}

DampedForm::DampedForm(const IntervalForm &form, const double time_step, const double damping)
    : decay(std::exp(-2 * damping * time_step)) {
  const Vector moments = damped_moments(time_step, damping);
  for (const auto &[lag, earlier_column, polynomial] : form.terms)
    terms.push_back({lag, earlier_column, polynomial.dot(moments)});
}

void DampedForm::fold(const TimeBasis &basis, const std::vector<int> &ends) {
  const int n = basis.size();
  const Matrix steps = as_matrix(basis.sequences(), n, basis.sequences().width);
  folded = RowBuffer(ends.size(), n * n);
  spans.clear();
  int interval = 0;
  for (const int end : ends) {
    if (end <= interval)
      continue;
    auto weights = RowMatrix::Map(folded.rows()[spans.size()], n, n);
    spans.push_back(interval);
    for (double damping = 1; interval < end; ++interval, damping *= decay)
      for (const auto &[lag, earlier_column, weight] : terms)
        weights.noalias() += damping * weight *
                             steps.col(interval + earlier_column + std::max(-lag, 0)) *
                             steps.col(interval + earlier_column + std::max(lag, 0)).transpose();
    // The coefficients' products are only as accurate as the block's largest step.
    for (const Term &term : terms)
      weights.diagonal().array() += 1e-12 * (end - spans.back()) * std::abs(term.weight);
  }
}

void DampedForm::add_to(const LaggedProducts &products, double *integrals, const int width) const {
  if (products.basis != nullptr) {
    const auto gram = Vector::Map(products.gram.rows().data, folded.rows().width);
    for (std::size_t span = 0; span < spans.size(); ++span)
      integrals[spans[span]] += gram.dot(Vector::Map(folded.rows()[span], gram.size()));
    return;
  }
  for (const Term &term : terms)
    add_row(term.weight, products.lag(term.lag) + term.earlier_column, integrals, width);
}

Vector damping_weights(const IntervalRange &range, const double time_step, const double damping) {
  Vector weights(range.size());
  for (int i = 0; i < range.size(); ++i)
    weights[i] = std::exp(-2 * damping * time_step * static_cast<double>(range.begin + i));
  return weights;
}

} // namespace wavebound
