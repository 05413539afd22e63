#include <wavebound/time/damped_rule.h>
#include <wavebound/time/interval_form.h>

#include <utility>

namespace wavebound {
namespace {

/// sums[lag − first_lag][i] += Σ x[row][i] y[row][i + lag].
template <int first_lag, int last_lag>
void add_products(const ConstRows &x, const ConstRows &y, const int n_rows, const Rows &sums) {
  constexpr int n_lags = last_lag - first_lag + 1;
  for (int i = 0; i < sums.width; i += lanes) {
    Pack sum[n_lags];
    for (int l = 0; l < n_lags; ++l)
      sum[l] = load_pack(sums[l] + i);
    for (int row = 0; row < n_rows; ++row) {
      const Pack left = load_pack(x[row] + i);
      for (int l = 0; l < n_lags; ++l)
        sum[l] += left * load_pack(y[row] + i + first_lag + l);
    }
    for (int l = 0; l < n_lags; ++l)
      store_pack(sums[l] + i, sum[l]);
  }
}

template <int first_lag>
void add_products_up_to(const int reach, const ConstRows &x, const ConstRows &y, const int n_rows,
                        const Rows &sums) {
  if (reach == 2)
    add_products<first_lag, 2>(x, y, n_rows, sums);
  else
    add_products<first_lag, 4>(x, y, n_rows, sums);
}

using Weights = Eigen::Matrix<double, Stencil::size, Stencil::size>;

Weights integrate(const Stencil &x, const Stencil &y, const double time_step,
                  const double damping) {
  using Column = Eigen::Matrix<double, Stencil::size, 1>;
  // Twelve points integrate degree 8 times the exponential of one panel to round-off.
  const DampedRule rule = damped_rule(0, 1, 2 * damping * time_step, 12);
  Weights weights = Weights::Zero();
  for (const auto &[s, weight] : rule)
    weights +=
        time_step * weight * Column(x.weights(s).data()) * Column(y.weights(s).data()).transpose();
  return weights;
}

} // namespace

// The stencils span three steps or five.
LaggedProducts::LaggedProducts(const int max_lag, const int n_columns)
    : reach(max_lag <= 2 ? 2 : 4), buffer(2 * reach + 1, n_columns) {}

void LaggedProducts::clear(const TimeBasis *time_basis) {
  basis = time_basis;
  is_mixed = false;
  if (basis == nullptr) {
    zero_rows(buffer.rows(), 2 * reach + 1);
    return;
  }
  if (gram.rows().width != basis->size()) {
    gram = RowBuffer(basis->size(), basis->size(), false);
    expanded = RowBuffer(basis->size(), buffer.rows().width);
  }
  zero_rows(gram.rows(), basis->size());
}

void LaggedProducts::finish() {
  const TimeBasis *used = std::exchange(basis, nullptr);
  if (used == nullptr)
    return;
  const int n = used->size();
  zero_rows(buffer.rows(), 2 * reach + 1);
  multiply({gram.rows().data, n, n, gram.rows().stride, 1}, used->sequences(), expanded.rows());
  if (is_mixed)
    add_mixed(used->sequences(), expanded.rows(), n);
  else
    add_symmetric(used->sequences(), expanded.rows(), n);
}

void LaggedProducts::add_symmetric(const ConstRows x, const ConstRows y, const int n_rows) {
  if (basis != nullptr)
    multiply_add({x.data, basis->size(), n_rows, 1, x.stride}, y, gram.rows());
  else
    add_products_up_to<0>(reach, x, y, n_rows, buffer.rows());
}

void LaggedProducts::add_mixed(const ConstRows x, const ConstRows y, const int n_rows) {
  is_mixed = true;
  add_symmetric(x, y, n_rows);
  if (basis == nullptr)
    add_products_up_to<1>(reach, y, x, n_rows, buffer.rows().from(row(-1)));
}

void LaggedProducts::add(const LaggedProducts &other) {
  if (basis != nullptr)
    add_rows(1, other.gram.rows(), gram.rows(), basis->size());
  else
    add_rows(1, other.buffer.rows(), buffer.rows(), std::min(reach, other.reach) + 1);
}

double LaggedProducts::square(const int column) const {
  if (basis == nullptr)
    return lag(0)[column];
  const int n = basis->size();
  const Vector step = as_matrix(basis->sequences(), n, column + 1).col(column);
  return step.dot(as_matrix(gram.rows(), n, n) * step);
}

IntervalForm IntervalForm::square(const Stencil &x, const double time_step, const double damping) {
  const Weights weights = integrate(x, x, time_step, damping);
  IntervalForm form;
  for (int i = 0; i < Stencil::size; ++i)
    for (int j = i; j < Stencil::size; ++j)
      if (weights(i, j) != 0)
        form.terms.push_back({j - i, i, (i == j ? 1 : 2) * weights(i, j)});
  return form;
}

IntervalForm IntervalForm::twice_mixed(const Stencil &x, const Stencil &y, const double time_step,
                                       const double damping) {
  const Weights weights = integrate(x, y, time_step, damping);
  IntervalForm form;
  for (int i = 0; i < Stencil::size; ++i)
    for (int j = 0; j < Stencil::size; ++j)
      if (weights(i, j) != 0)
        form.terms.push_back({j - i, std::min(i, j), 2 * weights(i, j)});
  return form;
}

void IntervalForm::fold(const TimeBasis &basis, const std::vector<int> &ends, const double decay) {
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
  }
}

void IntervalForm::add_to(const LaggedProducts &products, double *integrals,
                          const int width) const {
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
