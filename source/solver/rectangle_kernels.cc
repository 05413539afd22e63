#include <wavebound/base/limits.h>
#include <wavebound/solver/cell_kernels.h>
#include <wavebound/solver/sum_factorization.h>

namespace wavebound {
namespace {

struct LineMatrices {
  explicit LineMatrices(const Element &line)
      : mass(line.mass()), inverse_mass(line.to_nodes() * line.to_nodes().transpose()) {
    const auto &tables = line.tables(line.degree());
    stiffness = tables.shape_gradients[0].transpose() * tables.rule.weights.asDiagonal() *
                tables.shape_gradients[0];
  }

  Matrix mass;
  Matrix inverse_mass;
  Matrix stiffness;
};

/// With n nodes along each axis.
template <int dim, int n>
class RectangleKernels : public CellKernels {
public:
  explicit RectangleKernels(const Cells &cells) : line(Element({1, false}, n - 1)) {
    factors = interleave(cells, dim + 1, [](const CellClass &cell, const auto &set) {
      const Eigen::Matrix3d conductivity = cell.conductivity({});
      for (int d = 0; d < dim; ++d)
        set(d, conductivity(d, d));
      set(dim, mass_scale(cell));
    });
  }

  void apply(const CellForm form, const std::size_t batch, Pack *in, Pack *out) const override {
    const Pack *factor = &factors[batch * (dim + 1)];
    if (form == CellForm::stiffness) {
      add_stiffness_along<0>(factor, in, out);
      return;
    }
    apply_along_all<0>(form == CellForm::mass ? line.mass : line.inverse_mass, in);
    for (int i = 0; i < size; ++i)
      out[i] = factor[dim] * in[i];
  }

private:
  static constexpr int size = power(n, dim);

  template <int axis>
  static void along(const Matrix &matrix, const Pack *in, Pack *out) {
    sweep<n, false>(matrix, n, power(n, axis), power(n, dim - 1 - axis), in, out);
  }

  template <int axis>
  static void apply_along_all(const Matrix &matrix, Pack *values) {
    along<axis>(matrix, values, values);
    if constexpr (axis + 1 < dim)
      apply_along_all<axis + 1>(matrix, values);
  }

  /// On entry the mass matrix has been applied to `in` along the earlier axes, and `out` holds
  /// their share of the stiffness.
  template <int axis>
  void add_stiffness_along(const Pack *factor, Pack *in, Pack *out) const {
    Pack term[size];
    along<axis>(line.stiffness, in, term);
    if constexpr (axis > 0)
      along<axis>(line.mass, out, out);
    const Pack conductivity = factor[axis];
    for (int i = 0; i < size; ++i)
      out[i] = axis > 0 ? out[i] + conductivity * term[i] : conductivity * term[i];
    if constexpr (axis + 1 < dim) {
      along<axis>(line.mass, in, in);
      add_stiffness_along<axis + 1>(factor, in, out);
    }
  }

  LineMatrices line;
  std::vector<Pack> factors;
};

} // namespace

std::unique_ptr<CellKernels> make_rectangle_kernels(const Element &element,
                                                    const CellKernels::Cells &cells) {
  return with_constant<1, 3>(element.type().dim, [&](auto dim) {
    return with_constant<1, limits::hex_degree>(
        element.degree(), [&](auto degree) -> std::unique_ptr<CellKernels> {
          return std::make_unique<RectangleKernels<decltype(dim)::value, degree + 1>>(cells);
        });
  });
}

} // namespace wavebound
