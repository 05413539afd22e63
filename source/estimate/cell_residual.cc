#include <wavebound/estimate/cell_residual.h>
#include <Eigen/Cholesky>
#include <wavebound/fe/higher_modes.h>
#include <wavebound/lac/gram_factor.h>

#include <cmath>

namespace wavebound {

namespace {

/// (μχⱼ, χᵢ), never lumped.
RowMatrix true_mass(const Element &element, const CellClass &cell, ModeProducts &integrator) {
  const double density = cell.material.density;
  if (cell.geometry.is_affine())
    return density * cell.geometry.max_determinant() *
           RowMatrix::Identity(element.size(), element.size());
  const int n_points = element.degree() + 2;
  const Quadrature &rule = element.tables(n_points).rule;
  return integrator.sum(
      n_points, density * rule.weights.cwiseProduct(cell.geometry.determinants(rule.points)));
}

/// (μχⱼ, χᵢ) for the higher modes χᵢ.
RowMatrix higher_mass(const Element &element, const CellClass &cell) {
  const auto &tables = element.tables(element.degree() + element.type().dim);
  const Vector weights =
      cell.material.density *
      tables.rule.weights.cwiseProduct(cell.geometry.determinants(tables.rule.points));
  const Matrix weighted = weights.asDiagonal() * tables.modes;
  return higher_modes(element.type(), element.degree(), tables.rule.points).transpose() * weighted;
}

} // namespace

// From the first eigenvalue of the Legendre operator that the polynomials do not cover.
double projection_constant(const Element &element, const CellClass &cell) {
  const int k = element.degree();
  const int m = element.type().simplex ? k + 1 + element.type().dim : k + 2;
  return cell.geometry.poincare_diameter() /
         (2 * cell.material.wave_speed * std::sqrt((k + 1) * m));
}

CellResidual::CellResidual(const Space &space, const CellClass &cell, const CellMatrices &matrices,
                           ModeProducts &integrator)
    : poincare_constant(cell.poincare_constant()),
      projection(projection_constant(space.element(), cell)) {
  const Element &element = space.element();
  const int n = element.size();
  const bool affine = cell.geometry.is_affine();
  const bool sparse = affine && !element.type().simplex;
  const double density = cell.material.density;
  const RowMatrix exact = true_mass(element, cell, integrator);
  const RowMatrix used =
      space.is_lumped() ? RowMatrix(modal_mass(element, cell, true) * element.to_nodes()) : exact;
  negative_mass = {-used, sparse};

  // 1/det J is convex in det J, so its mean is below the chord.
  const double least = cell.geometry.min_determinant();
  const double most = cell.geometry.max_determinant();
  const double mean_inverse = (least + most - exact(0, 0) / density) / least / most;
  weights = {mean_inverse / density, 1 / (density * least), mean_inverse,
             projection * projection / (density * most), affine ? density * most : 1};

  if (!affine) {
    higher = {-higher_mass(element, cell), false};
    mass_factor = {gram_factor(exact), false};
  }
  if (!space.is_lumped())
    return;

  // On an affine cell its zeros are kept exact.
  const Matrix defect = (used - exact).unaryExpr([&](const double entry) {
    return std::abs(entry) > 1e-13 * exact(0, 0) ? entry : 0;
  });
  lumped_mean = defect.row(0);
  // The lumping error has few independent values. With the factorisation defect = Q · rows, the
  // lift applies to Q.
  const Matrix rows = essential_rows(defect.bottomRows(n - 1));
  const Matrix basis = (rows * rows.transpose())
                           .llt()
                           .solve(rows * defect.bottomRows(n - 1).transpose())
                           .transpose();
  const auto first_divergence = matrices.energy.rows() + 1;
  lumping = {rows, sparse};
  lumping_lift = {
      essential_rows(matrices.norm.dense().block(1, first_divergence, n - 1, n - 1) * basis),
      sparse};
}

void CellResidual::load_moments(const CellSource &source, const ConstRows coefficients,
                                const ConstRows accelerations, const Rows moments) const {
  negative_mass.apply(accelerations, moments);
  if (!source.vanishes())
    multiply_add(source.moments, coefficients, moments);
}

void CellResidual::add_lumped_mean(const ConstRows accelerations, const Rows row) const {
  if (!lumped_mean.isZero(0))
    multiply_add(lumped_mean, accelerations, row);
}

int CellResidual::rest(const CellSource &source, const ConstRows coefficients,
                       const ConstRows accelerations, const Rows coordinates) const {
  higher.apply(accelerations, coordinates);
  if (source.vanishes())
    return higher.n_rows();
  multiply_add(source.higher_moments, coefficients, coordinates);
  multiply(source.rest, coefficients, coordinates.from(higher.n_rows()));
  return higher.n_rows() + static_cast<int>(source.rest.rows());
}

ConstRows CellResidual::mass_coordinates(const ConstRows v, const Rows scratch) const {
  if (mass_factor.n_rows() == 0)
    return v;
  mass_factor.apply(v, scratch);
  return scratch;
}

std::size_t CellResidual::bytes() const {
  return sizeof(*this) + negative_mass.bytes() + lumping.bytes() + lumping_lift.bytes() +
         higher.bytes() + mass_factor.bytes();
}

} // namespace wavebound
