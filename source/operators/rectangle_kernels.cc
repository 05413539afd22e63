#include <wavebound/base/limits.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/operators/cell_kernels.h>

namespace wavebound {
namespace {

/// Values on a line of n nodes, split into their even and odd parts about its middle.
template <int n>
struct Halves {
  Pack even[(n + 1) / 2];
  Pack odd[n / 2];

  static Halves load(const Pack *values, const int stride) {
    Halves parts;
#pragma GCC unroll 5
    for (int i = 0; i < n / 2; ++i) {
      parts.even[i] = values[i * stride] + values[(n - 1 - i) * stride];
      parts.odd[i] = values[i * stride] - values[(n - 1 - i) * stride];
    }
    if constexpr (n % 2 == 1)
      parts.even[n / 2] = values[n / 2 * stride];
    return parts;
  }

  void store(Pack *values, const int stride) const {
#pragma GCC unroll 5
    for (int i = 0; i < n / 2; ++i) {
      values[i * stride] = even[i] + odd[i];
      values[(n - 1 - i) * stride] = even[i] - odd[i];
    }
    if constexpr (n % 2 == 1)
      values[n / 2 * stride] = even[n / 2];
  }

  Halves operator*(const Pack factor) const {
    Halves product;
#pragma GCC unroll 5
    for (int i = 0; i < (n + 1) / 2; ++i)
      product.even[i] = factor * even[i];
#pragma GCC unroll 5
    for (int i = 0; i < n / 2; ++i)
      product.odd[i] = factor * odd[i];
    return product;
  }
};

/// A matrix that commutes with reversing the line. On the halves it takes half the products.
template <int n>
class LineMatrix {
public:
  explicit LineMatrix(const Matrix &matrix) {
    for (int i = 0; i < n_even; ++i)
      for (int j = 0; j < n_even; ++j) {
        even[i][j] = (matrix(i, j) + matrix(i, n - 1 - j)) / 2;
        odd[i][j] = (matrix(i, j) - matrix(i, n - 1 - j)) / 2;
      }
  }

  Halves<n> times(const Halves<n> &x, Halves<n> sum = {}) const {
#pragma GCC unroll 5
    for (int i = 0; i < n_even; ++i)
#pragma GCC unroll 5
      for (int j = 0; j < n_even; ++j)
        sum.even[i] += even[i][j] * x.even[j];
#pragma GCC unroll 5
    for (int i = 0; i < n / 2; ++i)
#pragma GCC unroll 5
      for (int j = 0; j < n / 2; ++j)
        sum.odd[i] += odd[i][j] * x.odd[j];
    return sum;
  }

private:
  static constexpr int n_even = (n + 1) / 2;

  double even[n_even][n_even];
  double odd[n_even][n_even];
};

Matrix line_stiffness(const Element &line) {
  const auto &tables = line.tables(line.degree());
  return tables.shape_gradients[0].transpose() * tables.rule.weights.asDiagonal() *
         tables.shape_gradients[0];
}

/// With n nodes along each axis.
template <int dim, int n>
class RectangleKernels : public CellKernels {
public:
  RectangleKernels(const Element &line, const Cells &cells)
      : mass(line.mass()), inverse_mass(line.to_nodes() * line.to_nodes().transpose()),
        stiffness(line_stiffness(line)), factors(factors_of(line, cells)) {}

  [[gnu::flatten]] void apply(const CellForm form, const std::size_t batch, Pack *in,
                              Pack *out) const override {
    const Pack *factor = of_batch(factors, batch, dim + 1);
    if (form == CellForm::stiffness)
      add_stiffness_along<0>(factor, in, out);
    else
      apply_along_all<0>(form == CellForm::mass ? mass : inverse_mass, factor[dim], in, out);
  }

private:
  using Line = Halves<n>;

  /// Calls visit(first, stride) for each line of nodes along an axis.
  template <int axis, typename Visitor>
  static void for_each_line(const Visitor &visit) {
    constexpr int stride = power(n, axis);
    for (int plane = 0; plane < power(n, dim); plane += n * stride)
      for (int first = plane; first < plane + stride; ++first)
        visit(first, stride);
  }

  template <int axis>
  static void apply_along_all(const LineMatrix<n> &matrix, const Pack factor, Pack *in, Pack *out) {
    for_each_line<axis>([&](const int first, const int stride) {
      const Line result = matrix.times(Line::load(in + first, stride));
      if constexpr (axis + 1 < dim)
        result.store(in + first, stride);
      else
        (result * factor).store(out + first, stride);
    });
    if constexpr (axis + 1 < dim)
      apply_along_all<axis + 1>(matrix, factor, in, out);
  }

  /// On entry the mass matrix has been applied to `in` along the earlier axes, and `out` holds
  /// their share of the stiffness.
  template <int axis>
  void add_stiffness_along(const Pack *factor, Pack *in, Pack *out) const {
    for_each_line<axis>([&, conductivity = factor[axis]](const int first, const int stride) {
      const Line values = Line::load(in + first, stride);
      const Line earlier = axis == 0 ? Line{} : mass.times(Line::load(out + first, stride));
      stiffness.times(values * conductivity, earlier).store(out + first, stride);
      if constexpr (axis + 1 < dim)
        mass.times(values).store(in + first, stride);
    });
    if constexpr (axis + 1 < dim)
      add_stiffness_along<axis + 1>(factor, in, out);
  }

  static std::vector<Pack> factors_of(const Element &line, const Cells &cells) {
    return interleave(cells, dim + 1, [&](const CellClass &cell, const auto &set) {
      const Eigen::Matrix3d conductivity = cell.conductivity({});
      for (int d = 0; d < dim; ++d)
        set(d, conductivity(d, d));
      set(dim, mass_scales(line, cell)[0]);
    });
  }

  LineMatrix<n> mass;
  LineMatrix<n> inverse_mass;
  LineMatrix<n> stiffness;
  std::vector<Pack> factors;
};

} // namespace

std::unique_ptr<CellKernels> make_rectangle_kernels(const Element &element,
                                                    const CellKernels::Cells &cells) {
  const Element line({1, false}, element.degree());
  return with_constant<1, 3>(element.type().dim, [&](auto dim) {
    return with_constant<1, limits::hex_degree>(
        element.degree(), [&](auto degree) -> std::unique_ptr<CellKernels> {
          return std::make_unique<RectangleKernels<decltype(dim)::value, degree + 1>>(line, cells);
        });
  });
}

} // namespace wavebound
