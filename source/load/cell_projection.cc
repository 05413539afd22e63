#include <wavebound/base/assertions.h>
#include <wavebound/fe/higher_modes.h>
#include <wavebound/lac/gram_factor.h>
#include <wavebound/load/cell_projection.h>

namespace wavebound {

int SubcellBases::n_extra(const std::size_t cell) const {
  return n_higher_degrees(space.cell_class(cell).geometry, space.element().degree());
}

Matrix SubcellBases::tabulate(const std::size_t cell, const Quadrature &rule,
                              const std::vector<Point> &points) const {
  const Element &element = space.element();
  Matrix modes = element.modes(points);
  if (n_extra(cell) > 0) {
    const Matrix higher = higher_modes(element.type(), element.degree(), n_extra(cell), points);
    modes.conservativeResize(Eigen::NoChange, element.size() + higher.cols());
    modes.rightCols(higher.cols()) = higher;
  }
  return rule.weights.cwiseSqrt().asDiagonal() * modes;
}

const Matrix &SubcellBases::at_gauss_points(const std::size_t cell, const int n_points) const {
  WAVEBOUND_ASSERT(n_points > space.element().degree() + n_extra(cell),
                   "the rule keeps the modes orthonormal");
  Matrix &table = tables[{n_extra(cell), n_points}];
  if (table.size() == 0) {
    const Quadrature &rule = space.element().tables(n_points).rule;
    table = tabulate(cell, rule, rule.points);
  }
  return table;
}

const std::array<Matrix, 2> &SubcellBases::restrictions(const std::size_t cell,
                                                        const Subcell::Edge &edge) const {
  // Parallel edges of a hex cut it alike.
  const int shared = space.cell_type().simplex ? 0 : edge.from;
  std::array<Matrix, 2> &result = two_scales[{n_extra(cell), edge.from - shared, edge.to - shared}];
  if (result[0].size() == 0) {
    const int n_points = space.element().degree() + std::max(3, n_extra(cell) + 1);
    const Quadrature &rule = space.element().tables(n_points).rule;
    const std::array<Subcell, 2> halves = Subcell(space, cell, {}).bisect(edge);
    for (int half = 0; half < 2; ++half) {
      result[half] = at_gauss_points(cell, n_points).transpose() *
                     tabulate(cell, rule, halves[half].to_cell(rule.points));
      result[half] *= std::sqrt(0.5);
    }
  }
  return result;
}

CellProjection::CellProjection(const Space &finite_element_space, const SubcellBases &subcell_bases,
                               const std::size_t cell_index, const int n_functions)
    : space(finite_element_space), bases(subcell_bases), cell(cell_index),
      geometry(space.cell_class(cell).geometry),
      least_points(space.cell_class(cell).n_data_points(space.element().degree())),
      n_polynomials(bases.at_gauss_points(cell, least_points).cols()),
      products_of_rests(Matrix::Zero(n_functions, n_functions)) {}

CellProjection::Sampled CellProjection::of_samples(const Subcell &subcell, const int n_points,
                                                   const Matrix &samples) const {
  const Quadrature &rule = space.element().tables(n_points).rule;
  const Matrix &modes = bases.at_gauss_points(cell, n_points);
  Vector scales = (subcell.fraction() * rule.weights).cwiseSqrt();
  if (geometry.is_affine())
    scales *= geometry.max_determinant();
  else
    scales.array() *= geometry.determinants(subcell.to_cell(rule.points)).array();

  Sampled result{{}, scales.asDiagonal() * samples};
  result.coefficients.noalias() = modes.transpose() * result.rest;
  result.rest.noalias() -= modes * result.coefficients;
  return result;
}

Vector CellProjection::of_one(const Subcell &subcell) const {
  const Element &element = space.element();
  if (geometry.is_affine())
    return geometry.max_determinant() * std::sqrt(subcell.fraction()) / element.constant_mode() *
           Vector::Unit(n_polynomials, 0);
  return of_samples(subcell, least_points,
                    Matrix::Ones(element.tables(least_points).rule.size(), 1))
      .coefficients;
}

Matrix CellProjection::merge(const Subcell::Edge &edge, const std::array<Matrix, 2> &halves) const {
  const std::array<Matrix, 2> &restrictions = bases.restrictions(cell, edge);
  Matrix merged = Matrix::Zero(n_polynomials, halves[0].cols());
  for (int half = 0; half < 2; ++half)
    if (!halves[half].isZero(0))
      merged.noalias() += restrictions[half].transpose() * halves[half];
  return merged;
}

void CellProjection::add_details(const Subcell::Edge &edge, const std::array<Matrix, 2> &halves,
                                 const Matrix &merged, const Columns &columns) {
  const std::array<Matrix, 2> &restrictions = bases.restrictions(cell, edge);
  for (int half = 0; half < 2; ++half) {
    Matrix detail = halves[half];
    detail.noalias() -= restrictions[half] * merged;
    add_rest(detail, columns);
  }
}

void CellProjection::add_rest(const Matrix &rest, const Columns &columns) {
  const Matrix products = rest.transpose() * rest;
  for (Eigen::Index j = 0; j < products.cols(); ++j)
    for (Eigen::Index i = 0; i < products.rows(); ++i)
      products_of_rests(columns[i], columns[j]) += products(i, j);
}

CellSource CellProjection::finish(const Matrix &coefficients) const {
  const Eigen::Index n = space.element().size();
  return {coefficients.topRows(n), coefficients.bottomRows(n_polynomials - n),
          gram_factor(products_of_rests)};
}

} // namespace wavebound
