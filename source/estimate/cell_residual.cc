#include <wavebound/estimate/cell_residual.h>
#include <wavebound/fe/higher_modes.h>
#include <wavebound/lac/gram_factor.h>

#include <Eigen/Cholesky>

#include <cmath>

namespace wavebound {

namespace {

/// (μχⱼ, χᵢ), never lumped.
RowMatrix true_mass(const Element &element, const CellClass &cell, ModeProducts &integrator) {
  if (cell.has_uniform_mass())
    return cell.mass_range().upper * RowMatrix::Identity(element.size(), element.size());
  if (element.type().simplex)
    return modal_mass(element, cell, false) * element.to_nodes();
  const int n_points = cell.n_mass_points(element);
  const Quadrature &rule = element.tables(n_points).rule;
  return integrator.sum(n_points, rule.weights.cwiseProduct(cell.masses(rule.points)));
}

/// The rule that integrates the square of μ det J times a polynomial of the element.
const Element::Tables &tables_for_rest(const Element &element, const CellClass &cell) {
  return element.tables(element.degree() + cell.density_degree() +
                        cell.geometry.determinant_degree() + 1);
}

Matrix higher_modes_on(const Element &element, const CellClass &cell, const Quadrature &rule) {
  return higher_modes(element.type(), element.degree(),
                      n_higher_degrees(cell.geometry, element.degree()), rule.points);
}

/// What the modes, and on a distorted cell the higher ones, leave of μ det J χⱼ.
RowMatrix mass_beyond(const Element &element, const CellClass &cell) {
  const auto &tables = tables_for_rest(element, cell);
  const Vector roots = tables.rule.weights.cwiseSqrt();
  Matrix rest = roots.cwiseProduct(cell.masses(tables.rule.points)).asDiagonal() * tables.modes;
  const auto take_out = [&](const Matrix &modes) {
    const Matrix basis = roots.asDiagonal() * modes;
    rest -= basis * Matrix(basis.transpose() * rest);
  };
  take_out(tables.modes);
  if (!cell.geometry.is_affine())
    take_out(higher_modes_on(element, cell, tables.rule));
  return gram_factor(rest.transpose() * rest);
}

/// At least the mean of 1/w, from its range and its mean: 1/w is convex, so it is below the chord.
double mean_reciprocal(const Interval &range, const double mean) {
  return (range.lower + range.upper - mean) / range.lower / range.upper;
}

/// (μχⱼ, χᵢ) for the higher modes χᵢ.
RowMatrix higher_mass(const Element &element, const CellClass &cell) {
  const auto &tables = tables_for_rest(element, cell);
  const Vector weights = tables.rule.weights.cwiseProduct(cell.masses(tables.rule.points));
  const Matrix weighted = weights.asDiagonal() * tables.modes;
  return higher_modes_on(element, cell, tables.rule).transpose() * weighted;
}

} // namespace

// From the first eigenvalue of the Legendre operator that the polynomials do not cover.
double projection_constant(const Element &element, const CellClass &cell) {
  const int k = element.degree();
  const int m = element.type().simplex ? k + 1 + element.type().dim : k + 2;
  const double speed = std::sqrt(cell.stiffness_range().lower / cell.density_range().upper);
  return cell.geometry.poincare_diameter() / (2 * speed * std::sqrt((k + 1) * m));
}

CellResidual::CellResidual(const Space &space, const CellClass &cell, const CellMatrices &matrices,
                           ModeProducts &integrator)
    : poincare_constant(cell.poincare_constant()),
      projection(projection_constant(space.element(), cell)),
      attenuation(cell.material.attenuation) {
  const Element &element = space.element();
  const int n = element.size();
  const bool uniform = cell.has_uniform_mass();
  const bool sparse = uniform && !element.type().simplex;
  const RowMatrix exact = true_mass(element, cell, integrator);
  const RowMatrix used =
      space.is_lumped() ? RowMatrix(modal_mass(element, cell, true) * element.to_nodes()) : exact;
  negative_mass = {-used, sparse};

  const CellGeometry &geometry = cell.geometry;
  const Quadrature &rule = element.tables(std::max(2, geometry.determinant_degree() / 2 + 1)).rule;
  const double mean_determinant =
      rule.weights.dot(geometry.determinants(rule.points)) / rule.weights.sum();
  const Interval masses = cell.mass_range();
  weights = {
      mean_reciprocal(masses, exact(0, 0)), 1 / masses.lower,
      mean_reciprocal({geometry.min_determinant(), geometry.max_determinant()}, mean_determinant),
      projection * projection / masses.upper, uniform ? masses.upper : 1};

  if (!geometry.is_affine())
    higher = {-higher_mass(element, cell), false};
  if (cell.density_degree() > 0 ||
      geometry.determinant_degree() > n_higher_degrees(geometry, element.degree()))
    beyond = {mass_beyond(element, cell), false};
  if (!uniform)
    mass_factor = {gram_factor(exact), false};
  if (cell.attenuation_degree() > 0)
    set_damping(space, cell, used);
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

void CellResidual::set_damping(const Space &space, const CellClass &cell,
                               const RowMatrix &used_mass) {
  const Element &element = space.element();
  damping = Matrix(used_mass).llt().solve(
      Matrix(modal_damping(element, cell, space.is_lumped()) * element.to_nodes()));
  const int weight_degree = cell.density_degree() + cell.geometry.determinant_degree();
  const auto &tables =
      element.tables(element.degree() + cell.attenuation_degree() + weight_degree / 2 + 1);
  const auto &[points, rule_weights] = tables.rule;
  Matrix rest = cell.medium->attenuation.values(points).asDiagonal() * tables.modes;
  rest.noalias() -= tables.modes * Matrix(damping);
  rest.array().colwise() *= rule_weights.cwiseProduct(cell.masses(points)).array().sqrt();
  undamped = {gram_factor(rest.transpose() * rest), false};
}

void CellResidual::add_damping(const ConstRows velocities, const Rows accelerations) const {
  if (damping.size() > 0)
    multiply_add(damping, velocities, accelerations);
  else
    add_rows(attenuation, velocities, accelerations, negative_mass.n_rows());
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
  const Rows unshared = coordinates.from(higher.n_rows());
  beyond.apply(accelerations, unshared);
  if (source.vanishes())
    return higher.n_rows() + beyond.n_rows();
  multiply_add(source.higher_moments, coefficients, coordinates);
  multiply(source.rest, coefficients, unshared.from(beyond.n_rows()));
  const int n_unshared = beyond.n_rows() + static_cast<int>(source.rest.rows());
  // Those two parts have no common basis, and ‖a + b‖² ≤ 2‖a‖² + 2‖b‖².
  if (beyond.n_rows() > 0)
    as_matrix(unshared, n_unshared, unshared.width) *= M_SQRT2;
  return higher.n_rows() + n_unshared;
}

ConstRows CellResidual::mass_coordinates(const ConstRows v, const Rows scratch) const {
  if (mass_factor.n_rows() == 0)
    return v;
  mass_factor.apply(v, scratch);
  return scratch;
}

std::size_t CellResidual::bytes() const {
  return sizeof(*this) + negative_mass.bytes() + lumping.bytes() + lumping_lift.bytes() +
         higher.bytes() + beyond.bytes() + mass_factor.bytes() + bytes_of(damping) +
         undamped.bytes();
}

} // namespace wavebound
