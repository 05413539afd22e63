#include <wavebound/base/rows.h>
#include <wavebound/solver/cell_kernels.h>

namespace wavebound {
namespace {

class SimplexKernels : public CellKernels {
public:
  SimplexKernels(const Element &element, const Cells &cells)
      : n(element.size()), n_terms(element.type().dim * (element.type().dim + 1) / 2),
        mass(element.mass()), inverse_mass(element.to_nodes() * element.to_nodes().transpose()),
        stiffness(n_terms * n, n), terms(static_cast<std::size_t>(n_terms) * n) {
    const int dim = element.type().dim;
    const auto &tables = element.tables(element.degree());
    for (int i = 0, term = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j, ++term) {
        const Matrix product = tables.shape_gradients[i].transpose() *
                               tables.rule.weights.asDiagonal() * tables.shape_gradients[j];
        stiffness.middleRows(term * n, n) = (i == j ? 0.5 : 1) * (product + product.transpose());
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
    const Pack *factor = &factors[batch * (n_terms + 1)];
    if (form != CellForm::stiffness) {
      multiply(form == CellForm::mass ? mass : inverse_mass, as_rows(in), as_rows(out));
      for (int i = 0; i < n; ++i)
        out[i] *= factor[n_terms];
      return;
    }
    multiply(stiffness, as_rows(in), as_rows(terms.data()));
    for (int i = 0; i < n; ++i) {
      Pack sum{};
      for (int term = 0; term < n_terms; ++term)
        sum += factor[term] * terms[term * n + i];
      out[i] = sum;
    }
  }

private:
  static Rows as_rows(Pack *packs) { return {reinterpret_cast<double *>(packs), lanes, lanes}; }

  int n;
  int n_terms;
  Matrix mass;
  Matrix inverse_mass;
  /// One matrix for each entry of the conductivity's lower triangle, stacked.
  Matrix stiffness;
  std::vector<Pack> factors;
  mutable std::vector<Pack> terms;
};

} // namespace

std::unique_ptr<CellKernels> make_simplex_kernels(const Element &element,
                                                  const CellKernels::Cells &cells) {
  return std::make_unique<SimplexKernels>(element, cells);
}

} // namespace wavebound
