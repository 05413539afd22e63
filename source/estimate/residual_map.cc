#include <wavebound/estimate/residual_map.h>

#include <Eigen/LU>

namespace wavebound {
namespace {

Rows rows_of(RowMatrix &table) {
  return {table.data(), static_cast<std::size_t>(table.cols()), static_cast<int>(table.cols())};
}

/// The error of the stiffness's rule adds 2ε ‖∇v − c‖ to ‖q‖ on a distorted cell, for the Galerkin
/// solution v and any constant c. With θ > 0 the square of that sum is at most
/// (1 + θ) ‖q‖² + (1 + 1/θ) (2ε)² ‖∇v − c‖².
class RuleDefect {
public:
  explicit RuleDefect(const Element &scalar_element)
      : element(scalar_element), dim(element.type().dim), mean_slopes(dim, element.size()) {
    const auto &tables = element.tables(element.degree() + 1);
    for (int axis = 0; axis < dim; ++axis)
      mean_slopes.row(axis) = tables.rule.weights.transpose() * tables.mode_gradients[axis];
  }

  /// 1 + θ. It is best if ‖∇v − c‖ is k + 1 times ‖q‖.
  [[nodiscard]] double residual_weight(const CellClass &cell) const {
    return 1 + (cell.geometry.is_affine() ? 0 : 2 * cell.rule_error * (element.degree() + 1));
  }

  /// The matrix of the second term times the modes of v, as a functional of the nodal values.
  [[nodiscard]] Matrix apply(const Space &space, const std::size_t cell, const CellFlux &flux,
                             const int width) const {
    const std::vector<Point> nodes = space.map(cell, element.nodes());
    const Matrix coordinates =
        element.to_modes() * Matrix(Matrix::NullaryExpr(element.size(), dim, [&](auto i, auto d) {
          return nodes[i][d] - nodes[0][d];
        }));
    // The linear function that has the same mean derivatives on the reference cell.
    const Matrix to_slope = Matrix(mean_slopes * coordinates).inverse() * mean_slopes;
    const Matrix gradient = flux.matrices.gradient.dense();
    // A curved cell of degree 1 has no linear functions, and takes c = 0.
    const bool has_linear_functions =
        element.degree() > 1 || !space.cell_class(cell).geometry.is_curved();
    const Matrix rows = has_linear_functions
                            ? Matrix(gradient - Matrix(gradient * coordinates) * to_slope)
                            : gradient;
    const Matrix values = rows * Matrix(as_matrix(flux.coefficients, element.size(), width));
    const double factor = 2 * space.cell_class(cell).rule_error;
    return factor * (factor + 1. / (element.degree() + 1)) *
           Matrix(element.to_modes().transpose() * Matrix(rows.transpose() * values));
  }

private:
  const Element &element;
  int dim;
  Matrix mean_slopes;
};

} // namespace

ResidualMap::ResidualMap(const WaveOperators &operators, Equilibrator &flux, const double tolerance)
    : space(operators.space()), equilibrator(flux), poisson(operators, tolerance), floating(space),
      scales(space.n_owned_cells() * space.element().size()) {
  for (Eigen::Index i = 0; i < scales.size(); ++i) {
    const CellClass &properties = space.cell_class(i / space.element().size());
    scales[i] = std::sqrt(properties.mass_range().upper);
  }
}

VectorLayout ResidualMap::layout() const {
  return {space.communicator(), scales.size(), scales.size()};
}

// The total load of a part is the product with the scales of its cells' constant modes.
void ResidualMap::remove_totals(Matrix &loads) const {
  if (floating.size() == 0)
    return;
  const Eigen::Index n = space.element().size();
  const auto for_floating_cells = [&](const auto &visit) {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      if (const int part = floating.of_cell(cell); part >= 0)
        visit(part, static_cast<Eigen::Index>(cell) * n);
  };
  Matrix totals = Matrix::Zero(floating.size(), loads.cols());
  Vector squares = Vector::Zero(floating.size());
  for_floating_cells([&](const int part, const Eigen::Index i) {
    totals.row(part) += scales[i] * loads.row(i);
    squares[part] += scales[i] * scales[i];
  });
  space.communicator().sum(totals.data(), totals.size());
  space.communicator().sum(squares.data(), squares.size());
  for_floating_cells([&](const int part, const Eigen::Index i) {
    loads.row(i) -= scales[i] / squares[part] * totals.row(part);
  });
}

void ResidualMap::solve(RowMatrix &at_nodes) {
  space.dofs().condense_with_halo(rows_of(at_nodes));
  for (Eigen::Index j = 0; j < at_nodes.cols(); ++j)
    at_nodes.col(j) = poisson.solve(at_nodes.col(j));
  space.dofs().expand_with_halo(rows_of(at_nodes));
}

void ResidualMap::equilibrate_and_return(RowMatrix &moments, RowMatrix &at_nodes) {
  const std::size_t n = space.element().size();
  const auto width = static_cast<int>(moments.cols());
  const Rows of_modes = rows_of(moments);
  const Rows of_nodes = rows_of(at_nodes);
  const auto copy = [&](const double *from, double *to) {
    for (int j = 0; j < width; ++j)
      to[j] = from[j];
  };
  const auto fill = [&](const double *from, double *to) {
    std::fill_n(to, padded(width), 0.);
    copy(from, to);
  };

  const RuleDefect rule_defect(space.element());
  RowMatrix returned = RowMatrix::Zero(at_nodes.rows(), width);
  equilibrator.equilibrate_and_transpose(
      width,
      [&](const std::size_t cell, const CellFields &fields) {
        for (std::size_t i = 0; i < n; ++i) {
          fill(of_modes[cell * n + i], fields.moments[i]);
          fill(of_nodes[space.dofs().of_cell(cell)[i]], fields.values[i]);
        }
      },
      [&](const std::size_t cell, const CellFlux &flux, const Rows functional) {
        copy_rows(flux.residual, functional, flux.n_coordinates());
        if (space.cell_class(cell).geometry.is_affine())
          return;
        as_matrix(functional, flux.n_coordinates(), width) *=
            rule_defect.residual_weight(space.cell_class(cell));
        const Matrix defect = rule_defect.apply(space, cell, flux, width);
        for (Eigen::Index i = 0; i < defect.rows(); ++i)
          returned.row(space.dofs().of_cell(cell)[i]) += defect.row(i);
      },
      [&](const std::size_t cell, const CellFields &fields) {
        for (std::size_t i = 0; i < n; ++i) {
          copy(fields.moments[i], of_modes[cell * n + i]);
          for (int j = 0; j < width; ++j)
            returned(space.dofs().of_cell(cell)[i], j) += fields.values[i][j];
        }
      });
  at_nodes.swap(returned);
}

void ResidualMap::apply_normal(Matrix &loads) {
  const Eigen::Index n = space.element().size();
  const Eigen::Index width = loads.cols();
  const auto n_owned = static_cast<Eigen::Index>(space.n_owned_cells());
  const Matrix &to_modes = space.element().to_modes();
  Matrix on_cells(n, n_owned);

  RowMatrix moments(static_cast<Eigen::Index>(space.n_cells()) * n, width);
  RowMatrix at_nodes = RowMatrix::Zero(space.layout().size, width);
  remove_totals(loads);
  loads = scales.asDiagonal() * loads;
  moments.topRows(loads.rows()) = loads;
  space.cell_exchange().update(moments.data(), n * width, n * width);
  for (Eigen::Index j = 0; j < width; ++j) {
    on_cells.noalias() = to_modes.transpose() * Matrix::Map(loads.col(j).data(), n, n_owned);
    for (Eigen::Index cell = 0; cell < n_owned; ++cell)
      for (Eigen::Index node = 0; node < n; ++node)
        at_nodes(space.dofs().of_cell(cell)[node], j) += on_cells(node, cell);
  }

  solve(at_nodes);
  equilibrate_and_return(moments, at_nodes);
  solve(at_nodes);

  space.cell_exchange().accumulate(moments.data(), n * width, n * width);
  loads = moments.topRows(loads.rows());
  for (Eigen::Index j = 0; j < width; ++j) {
    for (Eigen::Index cell = 0; cell < n_owned; ++cell)
      for (Eigen::Index node = 0; node < n; ++node)
        on_cells(node, cell) = at_nodes(space.dofs().of_cell(cell)[node], j);
    Matrix::Map(loads.col(j).data(), n, n_owned).noalias() += to_modes * on_cells;
  }
  loads = scales.asDiagonal() * loads;
  remove_totals(loads);
}

} // namespace wavebound
