#include <wavebound/lac/sum_factorization.h>
#include <wavebound/operators/cell_kernels.h>

namespace wavebound {
namespace {

template <int dim, int degree>
class SimplexKernels : public CellKernels {
public:
  SimplexKernels(const Element &element, const Cells &cells)
      : mass(element.mass()), inverse_mass(element.to_nodes() * element.to_nodes().transpose()),
        stiffness(n, n_terms * n) {
    const auto &tables = element.tables(element.degree());
    for (int i = 0, term = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j, ++term) {
        const Matrix product = tables.shape_gradients[i].transpose() *
                               tables.rule.weights.asDiagonal() * tables.shape_gradients[j];
        stiffness.middleCols(term * n, n) = (i == j ? 0.5 : 1) * (product + product.transpose());
      }
    factors = interleave(cells, n_terms + 1, [&](const CellClass &cell, const auto &set) {
      const Eigen::Matrix3d conductivity = cell.conductivity({});
      for (int i = 0, term = 0; i < dim; ++i)
        for (int j = 0; j <= i; ++j)
          set(term++, conductivity(i, j));
      set(n_terms, mass_scale(cell));
    });
  }

  void apply(const CellForm form, const std::size_t batch, Pack *in, Pack *out) const override {
    const Pack *factor = of_batch(factors, batch, n_terms + 1);
    if (form != CellForm::stiffness) {
      sweep<n, false>(form == CellForm::mass ? mass : inverse_mass, n, 1, 1, in, in);
      for (int i = 0; i < n; ++i)
        out[i] = factor[n_terms] * in[i];
      return;
    }
    Pack terms[n_terms * n];
    sweep<n, false>(stiffness, n_terms * n, 1, 1, in, terms);
    for (int i = 0; i < n; ++i) {
      Pack sum{};
      for (int term = 0; term < n_terms; ++term)
        sum += factor[term] * terms[term * n + i];
      out[i] = sum;
    }
  }

private:
  static constexpr int n = (degree + 1) * (degree + 2) * (dim == 2 ? 3 : degree + 3) / 6;
  static constexpr int n_terms = dim * (dim + 1) / 2;

  Matrix mass;
  Matrix inverse_mass;
  /// One matrix for each entry of the conductivity's lower triangle, side by side.
  Matrix stiffness;
  std::vector<Pack> factors;
};

} // namespace

std::unique_ptr<CellKernels> make_simplex_kernels(const Element &element,
                                                  const CellKernels::Cells &cells) {
  return with_constant<2, 3>(element.type().dim, [&](auto dim) {
    return with_constant<1, 3>(element.degree(), [&](auto degree) -> std::unique_ptr<CellKernels> {
      return std::make_unique<SimplexKernels<decltype(dim)::value, degree>>(element, cells);
    });
  });
}

} // namespace wavebound
