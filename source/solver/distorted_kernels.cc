#include <wavebound/base/limits.h>
#include <wavebound/solver/cell_kernels.h>
#include <wavebound/solver/sum_factorization.h>

namespace wavebound {
namespace {

constexpr int most_points = limits::hex_degree + CellClass::most_extra_points;

template <bool add = false>
void sweep_with(const Matrix &matrix, const int stride, const int n_outer, const Pack *in,
                Pack *out) {
  with_constant<2, most_points>(static_cast<int>(matrix.rows()), [&](auto n_in) {
    sweep<n_in, add>(matrix, static_cast<int>(matrix.cols()), stride, n_outer, in, out);
  });
}

/// The one-dimensional shape functions on a Gauss rule, laid out for sweeps in both directions.
struct LineTables {
  LineTables(const Element &line, const int dim, const int n)
      : n_points(n), rule(gauss_quadrature({dim, false}, n)), test_values(line.tables(n).shapes),
        test_slopes(line.tables(n).shape_gradients[0]), values(test_values.transpose()),
        slopes(test_slopes.transpose()) {}

  int n_points;
  Quadrature rule;
  Matrix test_values, test_slopes, values, slopes;
};

/// The Jacobian is recomputed at each point, which is no slower than reading it from memory.
template <int dim>
class DistortedKernels : public CellKernels {
public:
  DistortedKernels(const Element &line, const Cells &cells)
      : n(line.size()), inverse_mass(line.to_nodes() * line.to_nodes().transpose()),
        for_mass(line, dim, line.degree() + 2),
        for_stiffness(line, dim, cells.front()->n_gauss_points(line.degree())),
        scratch(std::size_t{2} * (dim + 1) * for_stiffness.rule.size()) {
    // The unused lanes repeat a cell, without material, so that nothing divides by zero.
    Cells filled = cells;
    CellClass vacuum = *cells.back();
    vacuum.material.density = 0;
    filled.resize(padded(static_cast<int>(cells.size())), &vacuum);
    data = interleave(filled, n_data, [](const CellClass &cell, const auto &set) {
      set(density, cell.material.density);
      set(stiffness, cell.material.stiffness());
      set(scale, mass_scale(cell));
      for (int axes = 1; axes < 1 << dim; ++axes)
        for (int d = 0; d < dim; ++d)
          set(3 * axes + d, cell.geometry.coefficient(axes)[d]);
    });
  }

  void apply(const CellForm form, const std::size_t batch, Pack *in, Pack *out) const override {
    const Pack *cell = &data[batch * n_data];
    if (form == CellForm::mass) {
      apply_mass(cell, in, out);
    } else if (form == CellForm::stiffness) {
      apply_stiffness(cell, in, out);
    } else {
      for (int axis = 0; axis < dim; ++axis)
        sweep_with(inverse_mass, power(n, axis), outer(axis), in, in);
      for (int i = 0; i < power(n, dim); ++i)
        out[i] = cell[scale] * in[i];
    }
  }

private:
  enum Datum { density, stiffness, scale, n_data = 3 << dim };
  using Tensor = std::array<std::array<Pack, dim>, dim>;

  [[nodiscard]] int outer(const int axis) const { return power(n, dim - 1 - axis); }

  /// Two sets of fields take turns from one axis to the next. Field 0 holds values, and field
  /// d + 1 the derivative along d.
  [[nodiscard]] Pack *field(const int turn, const int index) const {
    return &scratch[static_cast<std::size_t>(turn % 2 * (dim + 1) + index) *
                    for_stiffness.rule.size()];
  }

  /// Fills in det J · J⁻¹ and returns det J.
  static Pack adjugate_at(const Pack *cell, const Point &point, Tensor &adjugate) {
    Tensor column;
    for (int d = 0; d < dim; ++d)
      for (int i = 0; i < dim; ++i) {
        const auto a = [&](const int axes) { return cell[3 * (axes | 1 << d) + i]; };
        const int e = (d + 1) % dim;
        column[d][i] = a(0) + point[e] * a(1 << e);
        if constexpr (dim == 3) {
          const int f = (d + 2) % 3;
          column[d][i] += point[f] * (a(1 << f) + point[e] * a(7));
        }
      }
    if constexpr (dim == 2)
      adjugate = {{{column[1][1], -column[1][0]}, {-column[0][1], column[0][0]}}};
    else
      for (int d = 0; d < 3; ++d)
        for (int i = 0; i < 3; ++i)
          adjugate[d][i] = column[(d + 1) % 3][(i + 1) % 3] * column[(d + 2) % 3][(i + 2) % 3] -
                           column[(d + 1) % 3][(i + 2) % 3] * column[(d + 2) % 3][(i + 1) % 3];
    Pack determinant{};
    for (int i = 0; i < dim; ++i)
      determinant += adjugate[0][i] * column[0][i];
    return determinant;
  }

  void apply_mass(const Pack *cell, const Pack *in, Pack *out) const {
    const LineTables &line = for_mass;
    for (int axis = 0; axis < dim; ++axis)
      sweep_with(line.values, power(line.n_points, axis), outer(axis),
                 axis == 0 ? in : field(axis, 0), field(axis + 1, 0));
    Pack *values = field(dim, 0);
    for (int q = 0; q < line.rule.size(); ++q) {
      Tensor unused;
      values[q] *=
          line.rule.weights[q] * cell[density] * adjugate_at(cell, line.rule.points[q], unused);
    }
    for (int axis = dim - 1; axis >= 0; --axis)
      sweep_with(line.test_values, power(line.n_points, axis), outer(axis), field(axis + 1, 0),
                 axis == 0 ? out : field(axis, 0));
  }

  void apply_stiffness(const Pack *cell, const Pack *in, Pack *out) const {
    const LineTables &line = for_stiffness;
    for (int axis = 0; axis < dim; ++axis) {
      const int stride = power(line.n_points, axis);
      const Pack *values = axis == 0 ? in : field(axis, 0);
      sweep_with(line.slopes, stride, outer(axis), values, field(axis + 1, axis + 1));
      for (int index = axis + 1 < dim ? 0 : 1; index <= axis; ++index)
        sweep_with(line.values, stride, outer(axis), index == 0 ? values : field(axis, index),
                   field(axis + 1, index));
    }
    turn_gradients_into_fluxes(cell);
    for (int axis = dim - 1; axis >= 0; --axis) {
      const int stride = power(line.n_points, axis);
      Pack *values = axis == 0 ? out : field(axis, 0);
      sweep_with(line.test_slopes, stride, outer(axis), field(axis + 1, axis + 1), values);
      if (axis + 1 < dim)
        sweep_with<true>(line.test_values, stride, outer(axis), field(axis + 1, 0), values);
      for (int index = 1; index <= axis; ++index)
        sweep_with(line.test_values, stride, outer(axis), field(axis + 1, index),
                   field(axis, index));
    }
  }

  void turn_gradients_into_fluxes(const Pack *cell) const {
    const Quadrature &rule = for_stiffness.rule;
    std::array<Pack *, dim> gradient{};
    for (int d = 0; d < dim; ++d)
      gradient[d] = field(dim, d + 1);
    for (int q = 0; q < rule.size(); ++q) {
      Tensor adjugate;
      const Pack weight =
          rule.weights[q] * cell[stiffness] / adjugate_at(cell, rule.points[q], adjugate);
      std::array<Pack, dim> physical{};
      for (int d = 0; d < dim; ++d)
        for (int i = 0; i < dim; ++i)
          physical[i] += adjugate[d][i] * gradient[d][q];
      for (int d = 0; d < dim; ++d) {
        Pack flux{};
        for (int i = 0; i < dim; ++i)
          flux += adjugate[d][i] * physical[i];
        gradient[d][q] = weight * flux;
      }
    }
  }

  int n;
  Matrix inverse_mass;
  LineTables for_mass;
  LineTables for_stiffness;
  std::vector<Pack> data;
  mutable std::vector<Pack> scratch;
};

} // namespace

std::unique_ptr<CellKernels> make_distorted_kernels(const Element &element,
                                                    const CellKernels::Cells &cells) {
  const Element line({1, false}, element.degree());
  if (element.type().dim == 2)
    return std::make_unique<DistortedKernels<2>>(line, cells);
  return std::make_unique<DistortedKernels<3>>(line, cells);
}

} // namespace wavebound
