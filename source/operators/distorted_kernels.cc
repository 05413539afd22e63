#include <wavebound/base/assertions.h>
#include <wavebound/base/limits.h>
#include <wavebound/base/memory.h>
#include <wavebound/lac/sum_factorization.h>
#include <wavebound/mesh/packed_jacobian.h>
#include <wavebound/operators/cell_kernels.h>

#include <algorithm>
#include <functional>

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

int most_stiffness_points(const Element &element, const CellKernels::Cells &cells) {
  int most = 0;
  for (const CellClass *cell : cells)
    most = std::max(most, cell->n_stiffness_points(element));
  return most;
}

/// The stiffness recomputes the Jacobian at each point, which is no slower than reading it from
/// memory. Where there are many more points than nodes, reading its matrix is faster still. A
/// curved cell stores its conductivity at each point.
template <int dim>
class DistortedKernels : public CellKernels {
public:
  DistortedKernels(const Element &element, const Element &line, const Cells &cells,
                   const bool lumped)
      : n(line.size()), n_nodes(element.size()),
        inverse_mass(line.to_nodes() * line.to_nodes().transpose()),
        for_mass(line, dim, cells.front()->n_mass_points(element)),
        for_stiffness(line, dim, most_stiffness_points(element, cells)),
        field_size(std::max(for_stiffness.rule.size(), lumped ? 0 : for_mass.rule.size())),
        is_rectangular(cells.front()->geometry.is_rectangular()),
        scratch(std::size_t{2} * (dim + 1) * field_size) {
    if (!lumped)
      store_masses(element, cells);
    const bool varies = std::any_of(cells.begin(), cells.end(), [](const CellClass *cell) {
      return cell->stiffness_degree() > 0;
    });
    if (cells.front()->geometry.is_curved())
      store_conductivities(cells);
    else if (varies || is_rectangular)
      stiffness_weights = weights_on(for_stiffness.rule, cells, &CellClass::stiffnesses);

    // The unused lanes repeat a cell, without material, so that nothing divides by zero.
    Cells filled = cells;
    const CellClass vacuum{cells.back()->geometry, {0}};
    filled.resize(padded(static_cast<int>(cells.size())), &vacuum);
    data = interleave(filled, n_data(), [&](const CellClass &cell, const auto &set) {
      if (is_rectangular) {
        for (int d = 0; d < dim; ++d)
          set(d, cell.metric({})(d, d));
        return;
      }
      set(stiffness, cell.stiffness_range().lower);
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
    else if (form == CellForm::damping)
      apply_mass(of_batch(damping_weights, batch, for_mass.rule.size()), in, out);
    else if (form == CellForm::inverse_mass)
      apply_inverse_mass(of_batch(root_scales, batch, n_nodes), in, out);
    else if (matrices.empty())
      apply_stiffness(batch, in, out);
    else
      apply_symmetric(n_nodes, &matrices[batch * n_nodes * (n_nodes + 1) / 2], in, out);
  }

private:
  /// A cell's data are κ and its geometry, or on a rectangle the diagonal of its metric.
  static constexpr int stiffness = 0;
  [[nodiscard]] int n_data() const { return is_rectangular ? dim : 3 << dim; }

  /// Of the lower triangle of a conductivity.
  static constexpr int n_terms = dim * (dim + 1) / 2;

  /// How many entries of a matrix cost as much as a Gauss point.
  static constexpr int entries_for_a_point = 12;

  template <typename Coefficient>
  static std::vector<Pack> weights_on(const Quadrature &rule, const Cells &cells,
                                      const Coefficient &coefficient) {
    return interleave(cells, rule.size(), [&](const CellClass &cell, const auto &set) {
      const Vector values = std::invoke(coefficient, cell, rule.points);
      for (int q = 0; q < rule.size(); ++q)
        set(q, rule.weights[q] * values[q]);
    });
  }

  void store_masses(const Element &element, const Cells &cells) {
    mass_weights = weights_on(for_mass.rule, cells, &CellClass::masses);
    if (cells.front()->medium)
      damping_weights =
          weights_on(for_mass.rule, cells, [](const CellClass &cell, const auto &points) -> Vector {
            return cell.masses(points).cwiseProduct(cell.attenuations(points));
          });
    root_scales = interleave(cells, n_nodes, [&](const CellClass &cell, const auto &set) {
      const Vector roots = mass_scales(element, cell).cwiseSqrt();
      for (int node = 0; node < n_nodes; ++node)
        set(node, roots[node]);
    });
  }

  void store_conductivities(const Cells &cells) {
    const Quadrature &rule = for_stiffness.rule;
    RowBuffer metric(6, rule.size());
    conductivities =
        interleave(cells, n_terms * rule.size(), [&](const CellClass &cell, const auto &set) {
          cell.geometry.tabulate(CellGeometry::Metric::of_gradients, 1, rule.points, metric.rows());
          const Vector weights = rule.weights.cwiseProduct(cell.stiffnesses(rule.points));
          for (int q = 0; q < rule.size(); ++q)
            for (int term = 0; term < n_terms; ++term)
              set(q * n_terms + term, weights[q] * metric.rows()[term][q]);
        });
  }

  void store_matrices() {
    const std::size_t n_entries = data.size() / n_data() * n_nodes * (n_nodes + 1) / 2;
    matrices.reserve(n_entries);
    prefer_huge_pages(matrices.data(), n_entries * sizeof(Pack));
    std::vector<Pack> unit(n_nodes);
    std::vector<Pack> row(n_nodes);
    for (std::size_t batch = 0; batch < data.size() / n_data(); ++batch)
      for (int node = 0; node < n_nodes; ++node) {
        unit[node] += 1;
        apply_stiffness(batch, unit.data(), row.data());
        unit[node] -= 1;
        matrices.insert(matrices.end(), row.begin(), row.begin() + node + 1);
      }
    conductivities = std::vector<Pack>();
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
    return &scratch[static_cast<std::size_t>(turn % 2 * (dim + 1) + index) * field_size];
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

  void apply_stiffness(const std::size_t batch, const Pack *in, Pack *out) const {
    const LineTables &line = for_stiffness;
    for (int axis = 0; axis < dim; ++axis) {
      const int stride = power(line.n_points, axis);
      const Pack *values = axis == 0 ? in : field(axis, 0);
      sweep_with(line.slopes, stride, outer(axis), values, field(axis + 1, axis + 1));
      for (int index = axis + 1 < dim ? 0 : 1; index <= axis; ++index)
        sweep_with(line.values, stride, outer(axis), index == 0 ? values : field(axis, index),
                   field(axis + 1, index));
    }
    if (conductivities.empty())
      turn_gradients_into_fluxes(batch);
    else
      apply_conductivities(batch);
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

  void apply_conductivities(const std::size_t batch) const {
    const int n_points = for_stiffness.rule.size();
    const Pack *entries = &conductivities[batch * n_terms * n_points];
    for (int q = 0; q < n_points; ++q, entries += n_terms) {
      std::array<Pack, dim> gradient{};
      std::array<Pack, dim> flux{};
      for (int d = 0; d < dim; ++d)
        gradient[d] = field(dim, d + 1)[q];
      apply_symmetric(dim, entries, gradient.data(), flux.data());
      for (int d = 0; d < dim; ++d)
        field(dim, d + 1)[q] = flux[d];
    }
  }

  void turn_gradients_into_fluxes(const std::size_t batch) const {
    const Quadrature &rule = for_stiffness.rule;
    const Pack *cell = of_batch(data, batch, n_data());
    const Pack *weights =
        stiffness_weights.empty() ? nullptr : of_batch(stiffness_weights, batch, rule.size());
    std::array<Pack *, dim> gradient{};
    for (int d = 0; d < dim; ++d)
      gradient[d] = field(dim, d + 1);
    if (is_rectangular) {
      for (int d = 0; d < dim; ++d)
        for (int q = 0; q < rule.size(); ++q)
          gradient[d][q] *= cell[d] * weights[q];
      return;
    }
    for (int q = 0; q < rule.size(); ++q) {
      const PackedJacobian<dim> jacobian(
          [&](const int axes, const int i) { return cell[3 * axes + i]; }, rule.points[q]);
      const Pack weight = (weights != nullptr ? weights[q] : rule.weights[q] * cell[stiffness]) /
                          jacobian.determinant;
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
  int field_size;
  bool is_rectangular;
  /// The rules' weights times μ det J, μγ det J and κ. The last are empty if κ is in `data`.
  std::vector<Pack> mass_weights, damping_weights, stiffness_weights;
  /// On curved cells, times the weights of the rule.
  std::vector<Pack> conductivities;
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
