#include <wavebound/base/hash.h>
#include <wavebound/fe/cell_class.h>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <algorithm>
#include <numeric>

namespace wavebound {

namespace {

/// m, where J σ̂ + κ adj(J)ᵀ ∇̂v has the degree k + m, if the cell is not affine and κ has degree p.
int flux_degree_excess(const CellGeometry &geometry, const int p) {
  if (!geometry.is_curved())
    return p + 1;
  const CellType &type = geometry.cell_type();
  return std::max(2, p + (type.simplex ? type.dim - 2 : 2 * type.dim - 3));
}

} // namespace

// The norm of a flux integrates a square of degree 2(k + m) over w = κ det J. The degrees that a
// rule has to spare approximate 1/w.
void CellClass::choose_rule(const CellType &type) {
  constexpr double wanted = 0.01;
  if (has_uniform_conductivity())
    return;
  const int p = stiffness_degree();
  const Interval range{stiffness_range().lower * geometry.min_determinant(),
                       stiffness_range().upper * geometry.max_determinant()};
  if (geometry.is_affine()) {
    const int most_powers = type.dim < 3 ? 4 : type.simplex ? 1 : 2;
    int n_powers = 0;
    while (n_powers < most_powers && reciprocal_error(range, n_powers) > wanted)
      ++n_powers;
    extra_points = p + 1 + p * n_powers / 2;
    rule_error = reciprocal_error(range, n_powers);
    return;
  }

  // For the stiffness itself, each point past k gains the factor β² on 1/det J, where β measures
  // the distance to its pole.
  const double root = std::sqrt(geometry.max_determinant() / geometry.min_determinant());
  const double needed = root < 1.01 ? 2 : std::log(1e-3) / (2 * std::log((root - 1) / (root + 1)));
  const int m = flux_degree_excess(geometry, p);
  const int w_degree = p + geometry.determinant_degree();
  // The rule of a simplex is a tensor product on the cube that collapses to it.
  const auto w = [&](std::vector<Point> points) -> Vector {
    for (Point &point : points)
      point = type.from_cube(point);
    return stiffnesses(points).cwiseProduct(geometry.determinants(points));
  };
  extra_points = static_cast<int>(std::clamp(std::ceil(needed), m + 1., 1. * most_extra_points));
  for (;; ++extra_points) {
    const int spare = 2 * (extra_points - m) - 1;
    rule_error = reciprocal_error(range, spare / w_degree);
    if (rule_error > 1e-6)
      rule_error = std::min(rule_error, reciprocal_error(type.dim, w_degree, w, spare));
    if (rule_error <= wanted || extra_points == most_extra_points)
      return;
  }
}

int CellClass::n_stiffness_points(const Element &element) const {
  const int k = element.degree();
  if (!geometry.is_affine())
    return n_gauss_points(k);
  return k + stiffness_degree() / 2 + (element.type().simplex ? 0 : 1);
}

int CellClass::n_mass_points(const Element &element) const {
  const int k = element.degree();
  const int of_determinant =
      geometry.is_curved() ? geometry.determinant_degree() : element.type().dim - 1;
  return std::max(k + 2, k + 1 + ((medium ? k : 0) + of_determinant) / 2);
}

int CellClass::n_data_points(const int degree) const {
  return geometry.is_curved() ? std::max(n_gauss_points(degree), geometry.determinant_degree() + 1)
                              : degree + 3;
}

Interval CellClass::density_range() const {
  return medium ? medium->density.range() : Interval{material.density, material.density};
}

Interval CellClass::stiffness_range() const {
  return medium ? medium->stiffness.range() : Interval{material.stiffness(), material.stiffness()};
}

Interval CellClass::mass_range() const {
  return {density_range().lower * geometry.min_determinant(),
          density_range().upper * geometry.max_determinant()};
}

Vector CellClass::densities(const std::vector<Point> &points) const {
  return medium ? medium->density.values(points) : CellPolynomial(material.density).values(points);
}

Vector CellClass::stiffnesses(const std::vector<Point> &points) const {
  return medium ? medium->stiffness.values(points)
                : CellPolynomial(material.stiffness()).values(points);
}

Vector CellClass::attenuations(const std::vector<Point> &points) const {
  return medium ? Vector(medium->attenuation.values(points).cwiseMax(0))
                : CellPolynomial(material.attenuation).values(points);
}

Vector CellClass::masses(const std::vector<Point> &points) const {
  return densities(points).cwiseProduct(geometry.determinants(points));
}

Vector CellClass::face_weights(const int face, const std::vector<Point> &points) const {
  Vector weights = densities(points).cwiseSqrt().cwiseProduct(stiffnesses(points).cwiseSqrt());
  for (Eigen::Index q = 0; q < weights.size(); ++q)
    weights[q] *= geometry.face_measure(face, points[q]);
  return weights;
}

double CellClass::largest_face_measure(const int face) const {
  const CellType &type = geometry.cell_type();
  if (geometry.is_curved()) {
    const auto squares = [&](const std::vector<Point> &at) {
      Vector values(at.size());
      Eigen::Index q = 0;
      for (const Point &point : on_face(type, face, at))
        values[q++] = std::pow(geometry.face_measure(face, point), 2);
      return values;
    };
    return std::sqrt(
        polynomial_range(face_type(type), geometry.squared_measure_degree(), squares).upper);
  }
  // The measure of a bilinear face is convex along each axis, so it peaks at a corner.
  double largest = 0;
  for (const int corner : type.face_corners(face))
    largest = std::max(largest, geometry.face_measure(face, type.corner(corner)));
  return largest;
}

bool CellClass::operator==(const CellClass &other) const {
  const auto numbers = [](const Material &of) {
    return std::array{of.density, of.wave_speed, of.attenuation};
  };
  const auto polynomials = [](const CellMedium &of) {
    return std::tie(of.density, of.stiffness, of.attenuation, of.given_attenuation);
  };
  return geometry == other.geometry &&
         (medium && other.medium
              ? polynomials(*medium) == polynomials(*other.medium)
              : medium == other.medium && numbers(material) == numbers(other.material));
}

std::uint64_t CellClass::hash() const {
  std::uint64_t result = geometry.hash();
  if (medium)
    return mix(mix(mix(result, medium->density.hash()), medium->stiffness.hash()),
               medium->attenuation.hash());
  for (const double coefficient : {material.density, material.wave_speed, material.attenuation})
    result = mix_real(result, coefficient);
  return result;
}

Eigen::Matrix3d CellClass::metric(const Point &point) const {
  const Eigen::Matrix3d jacobian = geometry.jacobian(point);
  const Eigen::Matrix3d inverse = jacobian.inverse();
  return jacobian.determinant() * inverse * inverse.transpose();
}

Eigen::Matrix3d CellClass::conductivity(const Point &point) const {
  return (stiffness_degree() == 0 ? stiffness_range().lower : stiffnesses({point})[0]) *
         metric(point);
}

Matrix cell_stiffness(const Element &element, const CellClass &cell) {
  return cell_stiffness(element, cell, element.tables(cell.n_stiffness_points(element)));
}

Matrix cell_stiffness(const Element &element, const CellClass &cell,
                      const Element::Tables &tables) {
  const int dim = element.type().dim;
  const Vector kappa = cell.stiffnesses(tables.rule.points);
  Matrix weights(tables.rule.size(), 9);
  for (int q = 0; q < tables.rule.size(); ++q)
    weights.row(q) =
        tables.rule.weights[q] * kappa[q] * cell.metric(tables.rule.points[q]).reshaped();

  Matrix stiffness = Matrix::Zero(element.size(), element.size());
  Matrix flux(tables.rule.size(), element.size());
  for (int i = 0; i < dim; ++i) {
    flux.setZero();
    for (int j = 0; j < dim; ++j)
      flux += weights.col(3 * i + j).asDiagonal() * tables.shape_gradients[j];
    stiffness.noalias() += tables.shape_gradients[i].transpose() * flux;
  }
  return stiffness;
}

Matrix velocity_coordinates(const Element &element, const CellClass &cell) {
  if (cell.has_uniform_mass())
    return std::sqrt(cell.mass_range().upper) * element.to_modes();
  const Matrix mass = modal_mass(element, cell, false) * element.to_nodes();
  return mass.llt().matrixU() * element.to_modes();
}

Matrix gradient_coordinates(const Element &element, const CellClass &cell) {
  const int n = element.size() - 1;
  const auto varying_modes = element.to_nodes().rightCols(n);
  const Matrix stiffness =
      varying_modes.transpose() * cell_stiffness(element, cell) * varying_modes;
  return stiffness.llt().matrixU() * element.to_modes().bottomRows(n);
}

Vector mass_scales(const Element &element, const CellClass &cell) {
  if (cell.has_uniform_mass())
    return Vector::Constant(element.size(), cell.mass_range().upper);
  const auto &tables = element.tables(cell.n_mass_points(element));
  const Vector weights = tables.rule.weights.cwiseProduct(cell.masses(tables.rule.points));
  Vector scales(element.size());
  for (int node = 0; node < element.size(); ++node) {
    const auto squares = tables.shapes.col(node).cwiseAbs2();
    scales[node] = squares.dot(weights) / squares.dot(tables.rule.weights);
  }
  return scales;
}

Quadrature mass_rule(const Element &element, const bool lumped) {
  return lumped ? element.nodal_rule() : element.tables(element.degree() + 2).rule;
}

namespace {

Matrix weighted_products(const Element &element, const CellClass &cell, const bool lumped,
                         const PointFunction &weight) {
  if (lumped) {
    const Quadrature rule = element.nodal_rule();
    const Vector weights = rule.weights.cwiseProduct(weight(rule.points));
    return element.to_nodes().transpose() * weights.asDiagonal();
  }
  const auto &tables = element.tables(cell.n_mass_points(element));
  const Vector weights = tables.rule.weights.cwiseProduct(weight(tables.rule.points));
  return tables.modes.transpose() * weights.asDiagonal() * tables.shapes;
}

} // namespace

Matrix modal_mass(const Element &element, const CellClass &cell, const bool lumped) {
  if (cell.has_uniform_mass() && !lumped)
    return cell.mass_range().upper * element.to_modes();
  return weighted_products(element, cell, lumped,
                           [&](const auto &points) { return cell.masses(points); });
}

Matrix modal_damping(const Element &element, const CellClass &cell, const bool lumped) {
  return weighted_products(element, cell, lumped, [&](const auto &points) -> Vector {
    return cell.masses(points).cwiseProduct(cell.attenuations(points));
  });
}

Matrix face_impedance(const Element &element, const CellClass &cell, const int face,
                      const bool lumped, const std::array<double, 8> &psi) {
  Quadrature rule = mass_rule(element.face(), lumped);
  const auto points = on_face(element.type(), face, rule.points);
  const Vector weights = cell.face_weights(face, points);
  for (int q = 0; q < rule.size(); ++q) {
    const auto hats = hat_values(element.type(), points[q]);
    rule.weights[q] *= weights[q] * std::inner_product(hats.begin(), hats.end(), psi.begin(), 0.);
  }
  if (lumped)
    return rule.weights.asDiagonal();
  const Matrix &shapes = element.face().tables(element.degree() + 2).shapes;
  return shapes.transpose() * rule.weights.asDiagonal() * shapes;
}

} // namespace wavebound
