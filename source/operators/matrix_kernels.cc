#include <wavebound/base/assertions.h>
#include <wavebound/operators/cell_kernels.h>

#include <map>

namespace wavebound {
namespace {

class MatrixKernels : public CellKernels {
public:
  MatrixKernels(const Element &element, const Cells &cells, const bool lumped) : n(element.size()) {
    const auto store = [&](const CellForm form, const auto &matrix_of) {
      matrices[form] = interleave(cells, n_entries(), [&](const CellClass &cell, const auto &set) {
        const Matrix matrix = matrix_of(cell);
        for (int i = 0, entry = 0; i < n; ++i)
          for (int j = 0; j <= i; ++j)
            set(entry++, matrix(i, j));
      });
    };
    store(CellForm::stiffness,
          [&](const CellClass &cell) { return cell_stiffness(element, cell); });
    if (lumped)
      return;
    store(CellForm::mass, [&](const CellClass &cell) -> Matrix {
      return element.to_modes().transpose() * modal_mass(element, cell, false);
    });
    store(CellForm::inverse_mass, [&](const CellClass &cell) -> Matrix {
      const Matrix half = mass_scales(element, cell).cwiseSqrt().asDiagonal() * element.to_nodes();
      return half * half.transpose();
    });
    if (std::any_of(cells.begin(), cells.end(),
                    [](const CellClass *cell) { return cell->material.attenuation > 0; }))
      store(CellForm::damping, [&](const CellClass &cell) -> Matrix {
        return element.to_modes().transpose() * modal_damping(element, cell, false);
      });
  }

  void apply(const CellForm form, const std::size_t batch, Pack *in, Pack *out) const override {
    WAVEBOUND_ASSERT(matrices.count(form) > 0, "the cells have this form");
    apply_symmetric(n, &matrices.at(form)[batch * n_entries()], in, out);
  }

private:
  [[nodiscard]] int n_entries() const { return n * (n + 1) / 2; }

  int n;
  std::map<CellForm, std::vector<Pack>> matrices;
};

} // namespace

std::unique_ptr<CellKernels>
make_matrix_kernels(const Element &element, const CellKernels::Cells &cells, const bool lumped) {
  return std::make_unique<MatrixKernels>(element, cells, lumped);
}

} // namespace wavebound
