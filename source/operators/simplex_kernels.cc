#include <wavebound/base/assertions.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/operators/cell_kernels.h>

#include <Eigen/QR>

namespace wavebound {
namespace {

/// `n_sums` rows of a matrix that is stored by columns, times a vector. The sums stay in registers.
template <int n_rows, int n_columns, int n_sums>
[[gnu::always_inline]] inline void multiply_strip(const double *entries, const Pack *in,
                                                  Pack *out) {
  Pack sums[n_sums];
#pragma GCC unroll 12
  for (int i = 0; i < n_sums; ++i)
    sums[i] = entries[i] * in[0];
#pragma GCC unroll 3
  for (int j = 1; j < n_columns; ++j)
#pragma GCC unroll 12
    for (int i = 0; i < n_sums; ++i)
      sums[i] += entries[j * n_rows + i] * in[j];
#pragma GCC unroll 12
  for (int i = 0; i < n_sums; ++i)
    out[i] = sums[i];
}

template <int n_rows, int n_columns>
[[gnu::always_inline]] inline void multiply_packs(const Matrix &matrix, const Pack *__restrict in,
                                                  Pack *__restrict out) {
  constexpr int n_strips = (n_rows + 11) / 12;
  constexpr int height = (n_rows + n_strips - 1) / n_strips;
  constexpr int last = (n_strips - 1) * height;
  for (int first = 0; first < last; first += height)
    multiply_strip<n_rows, n_columns, height>(matrix.data() + first, in, out + first);
  multiply_strip<n_rows, n_columns, n_rows - last>(matrix.data() + last, in, out + last);
}

/// From nodal values to the derivatives along each axis in turn, in an orthonormal basis of the
/// polynomials of one degree less.
Matrix orthonormal_gradient(const Element &element) {
  const auto &tables = element.tables(element.degree());
  const Vector roots = tables.rule.weights.cwiseSqrt();
  const Matrix products =
      roots.asDiagonal() *
      legendre_products(node_lattice(element.type(), element.degree() - 1), tables.rule.points);
  const Eigen::Index m = products.cols();
  const Matrix basis = Matrix(products.householderQr().householderQ()).leftCols(m);
  Matrix gradient(element.type().dim * m, element.size());
  for (int d = 0; d < element.type().dim; ++d)
    gradient.middleRows(d * m, m) =
        basis.transpose() * roots.asDiagonal() * tables.shape_gradients[d];
  return gradient;
}

constexpr int n_polynomials(const int dim, const int degree) {
  return (degree + 1) * (degree + 2) * (dim == 2 ? 3 : degree + 3) / 6;
}

template <int dim, int degree>
class SimplexKernels : public CellKernels {
public:
  SimplexKernels(const Element &element, const Cells &cells)
      : mass(element.mass()), inverse_mass(element.to_nodes() * element.to_nodes().transpose()),
        gradient(orthonormal_gradient(element)), divergence(gradient.transpose()),
        factors(interleave(cells, n_terms + 1, [&](const CellClass &cell, const auto &set) {
          const Eigen::Matrix3d conductivity = cell.conductivity({});
          for (int i = 0; i < dim; ++i)
            for (int j = 0; j <= i; ++j)
              set(term(i, j), conductivity(i, j));
          set(n_terms, mass_scales(element, cell)[0]);
        })) {}

  void apply(const CellForm form, const std::size_t batch, Pack *in, Pack *out) const override {
    const Pack *factor = of_batch(factors, batch, n_terms + 1);
    if (form != CellForm::stiffness) {
      multiply_packs<n, n>(form == CellForm::mass ? mass : inverse_mass, in, out);
      for (int i = 0; i < n; ++i)
        out[i] *= factor[n_terms];
      return;
    }
    Pack slopes[dim * m];
    Pack fluxes[dim * m];
    multiply_packs<dim * m, n>(gradient, in, slopes);
    for (int mode = 0; mode < m; ++mode)
#pragma GCC unroll 3
      for (int i = 0; i < dim; ++i) {
        Pack sum{};
#pragma GCC unroll 3
        for (int j = 0; j < dim; ++j)
          sum += factor[term(i, j)] * slopes[j * m + mode];
        fluxes[i * m + mode] = sum;
      }
    multiply_packs<n, dim * m>(divergence, fluxes, out);
  }

private:
  static constexpr int n = n_polynomials(dim, degree);
  static constexpr int m = n_polynomials(dim, degree - 1);
  static constexpr int n_terms = dim * (dim + 1) / 2;

  /// The place of an entry of the conductivity, whose lower triangle is stored.
  static constexpr int term(const int i, const int j) {
    return std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j);
  }

  Matrix mass;
  Matrix inverse_mass;
  Matrix gradient;
  Matrix divergence;
  std::vector<Pack> factors;
};

} // namespace

std::unique_ptr<CellKernels> make_simplex_kernels(const Element &element,
                                                  const CellKernels::Cells &cells) {
  WAVEBOUND_ASSERT(element.degree() <= element.type().highest_degree(), "the kernel is compiled");
  return with_constant<2, 3>(element.type().dim, [&](auto dim) {
    constexpr int highest =
        decltype(dim)::value == 2 ? limits::triangle_degree : limits::tetrahedron_degree;
    return with_constant<1, highest>(
        element.degree(), [&](auto degree) -> std::unique_ptr<CellKernels> {
          return std::make_unique<SimplexKernels<decltype(dim)::value, degree>>(element, cells);
        });
  });
}

} // namespace wavebound
