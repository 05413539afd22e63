#include <wavebound/fe/cell_class.h>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <algorithm>
#include <numeric>

namespace wavebound {

int CellClass::n_gauss_points(const int degree) const {
  // Each point past k gains the factor β² on 1/det J, where β measures the distance to its pole.
  constexpr double accuracy = 1e-3;
  const double root = std::sqrt(geometry.max_determinant() / geometry.min_determinant());
  if (root < 1.01)
    return degree + 2;
  const double needed = std::log(accuracy) / (2 * std::log((root - 1) / (root + 1)));
  return degree + static_cast<int>(std::clamp(std::ceil(needed), 2., 1. * most_extra_points));
}

Eigen::Matrix3d CellClass::conductivity(const Point &point) const {
  const Eigen::Matrix3d jacobian = geometry.jacobian(point);
  const Eigen::Matrix3d inverse = jacobian.inverse();
  return material.stiffness() * jacobian.determinant() * inverse * inverse.transpose();
}

Matrix cell_stiffness(const Element &element, const CellClass &cell) {
  const int degree = element.degree();
  return cell_stiffness(
      element, cell, element.tables(element.type().simplex ? degree : cell.n_gauss_points(degree)));
}

Matrix cell_stiffness(const Element &element, const CellClass &cell,
                      const Element::Tables &tables) {
  const int dim = element.type().dim;
  Matrix weights(tables.rule.size(), 9);
  for (int q = 0; q < tables.rule.size(); ++q)
    weights.row(q) = tables.rule.weights[q] * cell.conductivity(tables.rule.points[q]).reshaped();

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
  if (cell.geometry.is_affine())
    return std::sqrt(cell.material.density * cell.geometry.max_determinant()) * element.to_modes();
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
  if (cell.geometry.is_affine())
    return Vector::Constant(element.size(),
                            cell.material.density * cell.geometry.max_determinant());
  const auto &tables = element.tables(element.degree() + 2);
  const Vector weights =
      cell.material.density *
      tables.rule.weights.cwiseProduct(cell.geometry.determinants(tables.rule.points));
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

Matrix modal_mass(const Element &element, const CellClass &cell, const bool lumped) {
  const double density = cell.material.density;
  if (cell.geometry.is_affine() && !lumped)
    return density * cell.geometry.max_determinant() * element.to_modes();
  const Quadrature rule = mass_rule(element, lumped);
  const Vector weights =
      density * rule.weights.cwiseProduct(cell.geometry.determinants(rule.points));
  if (lumped)
    return element.to_nodes().transpose() * weights.asDiagonal();
  const auto &tables = element.tables(element.degree() + 2);
  return tables.modes.transpose() * weights.asDiagonal() * tables.shapes;
}

Matrix face_impedance(const Element &element, const CellClass &cell, const int face,
                      const bool lumped, const std::array<double, 8> &psi) {
  Quadrature rule = mass_rule(element.face(), lumped);
  const auto points = on_face(element.type(), face, rule.points);
  for (int q = 0; q < rule.size(); ++q) {
    const auto hats = hat_values(element.type(), points[q]);
    rule.weights[q] *= cell.material.impedance() * cell.geometry.face_measure(face, points[q]) *
                       std::inner_product(hats.begin(), hats.end(), psi.begin(), 0.);
  }
  if (lumped)
    return rule.weights.asDiagonal();
  const Matrix &shapes = element.face().tables(element.degree() + 2).shapes;
  return shapes.transpose() * rule.weights.asDiagonal() * shapes;
}

} // namespace wavebound
