#include <wavebound/base/assertions.h>
#include <wavebound/base/limits.h>
#include <wavebound/base/memory.h>
#include <wavebound/lac/sum_factorization.h>
#include <wavebound/mesh/packed_jacobian.h>
#include <wavebound/operators/cell_kernels.h>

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

/// The stiffness recomputes the Jacobian at each point, which is no slower than reading it from
/// memory. Where there are many more points than nodes, reading its matrix is faster still.
template <int dim>
class DistortedKernels : public CellKernels {
public:
  DistortedKernels(const Element &element, const Element &line, const Cells &cells,
                   const bool lumped)
      : n(line.size()), n_nodes(element.size()),
        inverse_mass(line.to_nodes() * line.to_nodes().transpose()),
        for_mass(line, dim, line.degree() + 2),
        for_stiffness(line, dim, cells.front()->n_gauss_points(line.degree())),
        scratch(std::size_t{2} * (dim + 1) * for_stiffness.rule.size()) {
    if (!lumped)
      store_masses(element, cells);

    // The unused lanes repeat a cell, without material, so that nothing divides by zero.
    Cells filled = cells;
    CellClass vacuum = *cells.back();
    vacuum.material.density = 0;
    filled.resize(padded(static_cast<int>(cells.size())), &vacuum);
    data = interleave(filled, n_data, [](const CellClass &cell, const auto &set) {
      set(stiffness, cell.material.stiffness());
      for (int axes = 1; axes < 1 << dim; ++axes)
        for (int d = 0; d < dim; ++d)
          set(3 * axes + d, cell.geometry.coefficient(axes)[d]);
    });
    if (n_nodes * n_nodes <= entries_for_a_point * for_stiffness.rule.size())
      store_matrices();
  }

  void apply(const CellForm form, const std::size_t batch, Pack *in, Pack *out) const override {
    WAVEBOUND_ASSERT(form == CellForm::stiffness || !mass_weights.empty(),
                     "the mass is consistent");
    if (form == CellForm::mass)
      apply_mass(of_batch(mass_weights, batch, for_mass.rule.size()), in, out);
    else if (form == CellForm::inverse_mass)
      apply_inverse_mass(of_batch(root_scales, batch, n_nodes), in, out);
    else if (matrices.empty())
      apply_stiffness(of_batch(data, batch, n_data), in, out);
    else
      apply_matrix(&matrices[batch * n_nodes * (n_nodes + 1) / 2], in, out);
  }

private:
  enum Datum { stiffness, n_data = 3 << dim };

  /// How many entries of a matrix cost as much as a Gauss point.
  static constexpr int entries_for_a_point = 12;

  void store_masses(const Element &element, const Cells &cells) {
    mass_weights = interleave(cells, for_mass.rule.size(), [&](const auto &cell, const auto &set) {
      const Vector determinants = cell.geometry.determinants(for_mass.rule.points);
      for (int q = 0; q < determinants.size(); ++q)
        set(q, cell.material.density * for_mass.rule.weights[q] * determinants[q]);
    });
    root_scales = interleave(cells, n_nodes, [&](const CellClass &cell, const auto &set) {
      const Vector roots = mass_scales(element, cell).cwiseSqrt();
      for (int node = 0; node < n_nodes; ++node)
        set(node, roots[node]);
    });
  }

  void store_matrices() {
    const std::size_t n_entries = data.size() / n_data * n_nodes * (n_nodes + 1) / 2;
    matrices.reserve(n_entries);
    prefer_huge_pages(matrices.data(), n_entries * sizeof(Pack));
    std::vector<Pack> unit(n_nodes);
    std::vector<Pack> row(n_nodes);
    for (std::size_t first = 0; first < data.size(); first += n_data)
      for (int node = 0; node < n_nodes; ++node) {
        unit[node] += 1;
        apply_stiffness(&data[first], unit.data(), row.data());
        unit[node] -= 1;
        matrices.insert(matrices.end(), row.begin(), row.begin() + node + 1);
      }
  }

  void apply_matrix(const Pack *__restrict entries, const Pack *__restrict in,
                    Pack *__restrict out) const {
    for (int i = 0; i < n_nodes; entries += ++i) {
      Pack sum = entries[i] * in[i];
      for (int j = 0; j < i; ++j) {
        __builtin_prefetch(entries + j + 64);
        sum += entries[j] * in[j];
        out[j] += entries[j] * in[i];
      }
      out[i] = sum;
    }
  }

  void apply_inverse_mass(const Pack *roots, Pack *in, Pack *out) const {
    for (int i = 0; i < n_nodes; ++i)
      in[i] *= roots[i];
    for (int axis = 0; axis < dim; ++axis)
      sweep_with(inverse_mass, power(n, axis), outer(axis), in, in);
    for (int i = 0; i < n_nodes; ++i)
      out[i] = roots[i] * in[i];
  }

  [[nodiscard]] int outer(const int axis) const { return power(n, dim - 1 - axis); }

  /// Two sets of fields take turns from one axis to the next. Field 0 holds values, and field
  /// d + 1 the derivative along d.
  [[nodiscard]] Pack *field(const int turn, const int index) const {
    return &scratch[static_cast<std::size_t>(turn % 2 * (dim + 1) + index) *
                    for_stiffness.rule.size()];
  }

  void apply_mass(const Pack *weights, const Pack *in, Pack *out) const {
    const LineTables &line = for_mass;
    for (int axis = 0; axis < dim; ++axis)
      sweep_with(line.values, power(line.n_points, axis), outer(axis),
                 axis == 0 ? in : field(axis, 0), field(axis + 1, 0));
    Pack *values = field(dim, 0);
    for (int q = 0; q < line.rule.size(); ++q)
      values[q] *= weights[q];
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
      const PackedJacobian<dim> jacobian(
          [&](const int axes, const int i) { return cell[3 * axes + i]; }, rule.points[q]);
      const Pack weight = rule.weights[q] * cell[stiffness] / jacobian.determinant;
      std::array<Pack, dim> physical{};
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
#pragma GCC unroll 3
        for (int i = 0; i < dim; ++i)
          physical[i] += jacobian.adjugate[d][i] * gradient[d][q];
#pragma GCC unroll 3
      for (int d = 0; d < dim; ++d)
        gradient[d][q] = weight * jacobian.dot(jacobian.adjugate[d], physical);
    }
  }

  int n;
  int n_nodes;
  Matrix inverse_mass;
  LineTables for_mass;
  LineTables for_stiffness;
  std::vector<Pack> mass_weights;
  std::vector<Pack> root_scales;
  std::vector<Pack> data;
  /// The lower triangles, row by row.
  std::vector<Pack> matrices;
  mutable std::vector<Pack> scratch;
};

} // namespace

std::unique_ptr<CellKernels>
make_distorted_kernels(const Element &element, const CellKernels::Cells &cells, const bool lumped) {
  const Element line({1, false}, element.degree());
  if (element.type().dim == 2)
    return std::make_unique<DistortedKernels<2>>(element, line, cells, lumped);
  return std::make_unique<DistortedKernels<3>>(element, line, cells, lumped);
}

} // namespace wavebound
