#include <wavebound/base/assertions.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/lac/kronecker_product.h>

#include <array>

namespace wavebound {
namespace {

using Pattern = KroneckerProduct::Pattern;

/// Up to the entries' round-off.
Pattern pattern_of(const RowMatrix &factor) {
  const double round_off = 1e-14 * factor.cwiseAbs().maxCoeff();
  bool is_checkered = true;
  bool is_mirrored = true;
  for (Eigen::Index j = 0; j < factor.rows(); ++j)
    for (Eigen::Index i = 0; i < factor.cols(); ++i) {
      const double image = (j % 2 == 0 ? 1 : -1) * factor(j, factor.cols() - 1 - i);
      is_mirrored = is_mirrored && std::abs(factor(j, i) - image) <= round_off;
      if (i != j && (i + j) % 2 == 0)
        is_checkered = is_checkered && std::abs(factor(j, i)) <= round_off;
    }
  return is_mirrored ? Pattern::mirrored : is_checkered ? Pattern::checkered : Pattern::none;
}

/// One line of the tensor. It is read before it is written, so y may be x.
template <int n_in, Pattern pattern>
[[gnu::always_inline]] inline void apply_to_line(const double *entries, const int n_out,
                                                 const double *x, const std::size_t x_step,
                                                 double *y, const std::size_t y_step) {
  constexpr bool is_mirrored = pattern == Pattern::mirrored;
  Pack line[n_in];
#pragma GCC unroll 10
  for (int i = 0; i < n_in; ++i)
    line[i] = load_pack(x + i * x_step);

    // The even part goes to the first half, and the odd part to the second.
#pragma GCC unroll 5
  for (int i = 0; i < (is_mirrored ? n_in / 2 : 0); ++i) {
    const Pack difference = line[n_in - 1 - i] - line[i];
    line[i] += line[n_in - 1 - i];
    line[n_in - 1 - i] = difference;
  }

  // The factors are square, or have one row less.
#pragma GCC unroll 10
  for (int j = 0; j < n_in; ++j) {
    if (j + 1 == n_in && j == n_out)
      break;
    Pack sum = {};
#pragma GCC unroll 10
    for (int i = 0; i < n_in; ++i)
      if (is_mirrored ? (2 * i < n_in) == (j % 2 == 0)
                      : pattern == Pattern::none || i == j || (i + j) % 2 == 1)
        sum += entries[j * n_in + i] * line[i];
    store_pack(y + j * y_step, sum);
  }
}

/// y(o, j, s) = Σᵢ factor(j, i) x(o, i, s), where s runs fastest.
template <int n_in, Pattern pattern>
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
      for (int column = 0; column < y.width; column += lanes)
        apply_to_line<n_in, pattern>(entries, n_out, from + column, x_step, to + column, y_step);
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
    patterns.push_back(pattern_of(factor));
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
  for (std::size_t axis = 0; axis < factors.size(); ++axis) {
    const RowMatrix &factor = factors[axis];
    constexpr int longest_line = 10;
    WAVEBOUND_ASSERT(factor.rows() == factor.cols() || factor.rows() + 1 == factor.cols(),
                     "a factor is square or has one row less");
    n_outer /= factor.cols();
    if (factor.cols() > longest_line)
      apply_to_long_lines(factor, n_inner, n_outer, x, y);
    else
      with_constant<2, longest_line>(static_cast<int>(factor.cols()), [&](auto n_in) {
        constexpr int n = decltype(n_in)::value;
        constexpr std::array kernels{apply_along_axis<n, Pattern::none>,
                                     apply_along_axis<n, Pattern::mirrored>,
                                     apply_along_axis<n, Pattern::checkered>};
        kernels[static_cast<int>(patterns[axis])](factor, n_inner, n_outer, x, y);
      });
    n_inner *= factor.rows();
    x = y;
  }
}

} // namespace wavebound
