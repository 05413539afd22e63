#include <wavebound/base/assertions.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/lac/gram_factor.h>
#include <wavebound/time/lagged_products.h>

#include <algorithm>
#include <utility>

namespace wavebound {

namespace {

constexpr int longest_lag = 9;
constexpr int rows_per_chunk = 32;

/// sums[lag − first_lag][i] += factor Σ x[row][i] y[row][i + lag]. The rows are summed apart from
/// what is there, which keeps the chain of roundings short.
///
/// Loads that straddle two packs set the pace. So each one from y meets several packs of x, for the
/// lags that differ by whole packs. With few lags, several packs of y keep the sums independent.
template <int first_lag, int last_lag>
void add_products(const ConstRows &x, const ConstRows &y, const int n_rows, const double factor,
                  const Rows &sums) {
  constexpr int n_lags = last_lag - first_lag + 1;
  constexpr int n_left = (n_lags + lanes - 1) / lanes;
  constexpr int n_right = n_lags <= 5 ? 2 : 1;
  const int last = sums.width + (n_left - 2) * lanes;
  for (int first = 0; first <= last; first += n_right * lanes) {
    int left_columns[n_right][n_left];
    int right_columns[n_right];
    for (int r = 0; r < n_right; ++r) {
      right_columns[r] = std::min(first + r * lanes, last) + first_lag;
      for (int p = 0; p < n_left; ++p)
        left_columns[r][p] = std::clamp(first + (r - p) * lanes, 0, sums.width - lanes);
    }

    Pack sum[n_right][n_lags] = {};
    for (int row = 0; row < n_rows; ++row)
      for (int r = 0; r < n_right; ++r)
        for (int shift = 0; shift < std::min(lanes, n_lags); ++shift) {
          const Pack right = load_pack(y[row] + right_columns[r] + shift);
          for (int l = shift; l < n_lags; l += lanes)
            sum[r][l] += load_pack(x[row] + left_columns[r][l / lanes]) * right;
        }

    for (int r = 0; r < n_right; ++r)
      for (int l = 0; l < n_lags; ++l)
        if (const int i = left_columns[r][l / lanes]; i == first + (r - l / lanes) * lanes)
          store_pack(sums[l] + i, load_pack(sums[l] + i) + factor * sum[r][l]);
  }
}

template <int first_lag>
void add_products_up_to(const int reach, const ConstRows &x, const ConstRows &y, const int n_rows,
                        const double factor, const Rows &sums) {
  with_constant<first_lag, longest_lag>(reach, [&](auto last_lag) {
    add_products<first_lag, decltype(last_lag)::value>(x, y, n_rows, factor, sums);
  });
}

/// Neighbours are subtracted level by level, which is exact while they are close.
template <int order>
void subtract_neighbours(const ConstRows &x, const int n_rows, const Rows &result) {
  for (int row = 0; row < n_rows; ++row)
    for (int i = 0; i < result.width; i += lanes) {
      Pack steps[order + 1];
      for (int j = 0; j <= order; ++j)
        steps[j] = load_pack(x[row] + i + j);
      for (int level = order; level > 0; --level)
        for (int j = 0; j < level; ++j)
          steps[j] = steps[j + 1] - steps[j];
      store_pack(result[row] + i, steps[0]);
    }
}

} // namespace

void forward_differences(const int order, const ConstRows x, const int n_rows, const Rows result) {
  with_constant<1, 4>(order, [&](auto constant) {
    subtract_neighbours<decltype(constant)::value>(x, n_rows, result);
  });
}

LaggedProducts::LaggedProducts(const int max_lag, const int n_columns, const int n_differences)
    : reach(max_lag), differences(n_differences), buffer(2 * reach + 1, n_columns),
      chunk(differences > 0 ? rows_per_chunk : 0, n_columns) {
  WAVEBOUND_ASSERT(reach <= longest_lag && differences <= 4, "there is a kernel of this size");
}

void LaggedProducts::clear(const TimeBasis *time_basis) {
  basis = time_basis;
  if (basis == nullptr) {
    zero_rows(buffer.rows(), 2 * reach + 1);
    return;
  }
  if (gram.rows().width != basis->size())
    gram = scaled = RowBuffer(basis->size(), basis->size(), false);
  zero_rows(gram.rows(), basis->size());
}

// A factor of the coefficients' products holds a few rows that have the same products.
RowBuffer LaggedProducts::finish(const double round_off) {
  const int n = basis->size();
  auto products = as_matrix(gram.rows(), n, n);
  products.diagonal() *= 1 + n * round_off;
  const RowMatrix factor = gram_factor(products);
  RowBuffer steps = basis->expand({factor.data(), static_cast<std::size_t>(n), n}, n);
  clear();
  add_step_squares(steps.rows(), n, 1);
  return steps;
}

void LaggedProducts::add_step_squares(const ConstRows x, const int n_rows, const double factor) {
  if (differences == 0) {
    add_products_up_to<0>(reach, x, x, n_rows, factor, buffer.rows());
    return;
  }
  for (int first = 0; first < n_rows; first += rows_per_chunk) {
    const int n = std::min(rows_per_chunk, n_rows - first);
    forward_differences(differences, x.from(first), n, chunk.rows());
    add_products_up_to<0>(reach, chunk.rows(), chunk.rows(), n, factor, buffer.rows());
  }
}

void LaggedProducts::add_squares(const ConstRows x, const int n_rows, const double factor) {
  if (basis == nullptr)
    add_step_squares(x, n_rows, factor);
  else
    add_mixed(x, x, n_rows, factor);
}

void LaggedProducts::add_mixed(const ConstRows x, const ConstRows y, const int n_rows,
                               const double factor) {
  if (basis != nullptr) {
    const MatrixView transposed(x.data, basis->size(), n_rows, 1, x.stride);
    if (factor == 1) {
      multiply_add(transposed, y, gram.rows());
      return;
    }
    multiply(transposed, y, scaled.rows());
    add_rows(factor, scaled.rows(), gram.rows(), basis->size());
    return;
  }
  add_products_up_to<0>(reach, x, y, n_rows, factor, buffer.rows());
  add_products_up_to<1>(reach, y, x, n_rows, factor, buffer.rows().from(row(-1)));
}

void LaggedProducts::add(const LaggedProducts &other, const double factor) {
  WAVEBOUND_ASSERT(basis == other.basis && (basis != nullptr || differences == other.differences),
                   "the products are of one kind");
  if (basis != nullptr)
    add_rows(factor, other.gram.rows(), gram.rows(), basis->size());
  else
    add_rows(factor, other.buffer.rows(), buffer.rows(), std::min(reach, other.reach) + 1);
}

void LaggedProducts::sum_over_ranks(const Communicator &comm) {
  comm.sum(buffer.rows().data, (2 * reach + 1) * buffer.rows().stride);
}

double LaggedProducts::square(const int column) const {
  if (basis == nullptr)
    return lag(0)[column];
  const int n = basis->size();
  const Vector step = as_matrix(basis->sequences(), n, column + 1).col(column);
  return std::max(step.dot(as_matrix(gram.rows(), n, n) * step), 0.);
}

double LaggedProducts::squared_differences(const int order) const {
  const Matrix &weights = basis->difference_products(order);
  return std::abs(Vector::Map(gram.rows().data, weights.size())
                      .dot(Vector::Map(weights.data(), weights.size())));
}

} // namespace wavebound
