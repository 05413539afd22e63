#include <wavebound/base/assertions.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/lac/kronecker_product.h>

namespace wavebound {
namespace {

/// One line of the tensor. It is read before it is written, so y may be x.
template <int n_in, int n_packs>
[[gnu::always_inline]] inline void apply_to_line(const double *entries, const int n_out,
                                                 const double *x, const std::size_t x_step,
                                                 double *y, const std::size_t y_step) {
  Pack line[n_in][n_packs];
#pragma GCC unroll 10
  for (int i = 0; i < n_in; ++i)
#pragma GCC unroll 2
    for (int p = 0; p < n_packs; ++p)
      line[i][p] = load_pack(x + i * x_step + p * lanes);
      // The factors are square, or have one row less.
#pragma GCC unroll 10
  for (int j = 0; j < n_in; ++j) {
    if (j + 1 == n_in && j == n_out)
      break;
    Pack sum[n_packs] = {};
#pragma GCC unroll 10
    for (int i = 0; i < n_in; ++i) {
      const double entry = entries[j * n_in + i];
#pragma GCC unroll 2
      for (int p = 0; p < n_packs; ++p)
        sum[p] += entry * line[i][p];
    }
#pragma GCC unroll 2
    for (int p = 0; p < n_packs; ++p)
      store_pack(y + j * y_step + p * lanes, sum[p]);
  }
}

/// y(o, j, s) = Σᵢ factor(j, i) x(o, i, s), where s runs fastest.
template <int n_in>
void apply_along_axis(const RowMatrix &factor, const std::size_t n_inner, const std::size_t n_outer,
                      const ConstRows x, const Rows y) {
  const double *const entries = factor.data();
  const auto n_out = static_cast<int>(factor.rows());
  const std::size_t x_step = n_inner * x.stride;
  const std::size_t y_step = n_inner * y.stride;
  for (std::size_t o = 0; o < n_outer; ++o)
    for (std::size_t s = 0; s < n_inner; ++s) {
      const double *from = x[s] + o * n_in * x_step;
      double *to = y[s] + o * n_out * y_step;
      int column = 0;
      for (; column + 2 * lanes <= y.width; column += 2 * lanes)
        apply_to_line<n_in, 2>(entries, n_out, from + column, x_step, to + column, y_step);
      if (column < y.width)
        apply_to_line<n_in, 1>(entries, n_out, from + column, x_step, to + column, y_step);
    }
}

/// The same for lines that are too long for the registers.
void apply_to_long_lines(const RowMatrix &factor, const std::size_t n_inner,
                         const std::size_t n_outer, const ConstRows x, const Rows y) {
  RowBuffer line(factor.cols(), y.width);
  for (std::size_t o = 0; o < n_outer; ++o)
    for (std::size_t s = 0; s < n_inner; ++s) {
      copy_rows({x[o * factor.cols() * n_inner + s], n_inner * x.stride, y.width}, line.rows(),
                static_cast<int>(factor.cols()));
      multiply(factor, line.rows(),
               {y[o * factor.rows() * n_inner + s], n_inner * y.stride, y.width});
    }
}

} // namespace

KroneckerProduct::KroneckerProduct(const std::vector<Matrix> &matrices)
    : factors(matrices.begin(), matrices.end()) {
  for (const RowMatrix &factor : factors) {
    rows *= static_cast<int>(factor.rows());
    columns *= static_cast<int>(factor.cols());
  }
}

KroneckerProduct KroneckerProduct::transposed() const {
  std::vector<Matrix> matrices;
  matrices.reserve(factors.size());
  for (const RowMatrix &factor : factors)
    matrices.emplace_back(factor.transpose());
  return KroneckerProduct(matrices);
}

void KroneckerProduct::apply(ConstRows x, const Rows y) const {
  if (factors.empty()) {
    copy_rows(x, y, 1);
    return;
  }
  if (factors.size() == 1) {
    multiply(factors.front(), x, y);
    return;
  }
  std::size_t n_inner = 1;
  std::size_t n_outer = columns;
  for (const RowMatrix &factor : factors) {
    constexpr int longest_line = 10;
    WAVEBOUND_ASSERT(factor.rows() == factor.cols() || factor.rows() + 1 == factor.cols(),
                     "a factor is square or has one row less");
    n_outer /= factor.cols();
    if (factor.cols() > longest_line)
      apply_to_long_lines(factor, n_inner, n_outer, x, y);
    else
      with_constant<2, longest_line>(static_cast<int>(factor.cols()), [&](auto n_in) {
        apply_along_axis<n_in>(factor, n_inner, n_outer, x, y);
      });
    n_inner *= factor.rows();
    x = y;
  }
}

} // namespace wavebound
