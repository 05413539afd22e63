#include <wavebound/flux/cell_integrals.h>

#include <Eigen/LU>

namespace wavebound {
namespace {

/// The hat functions of the corners: a row for each point.
Matrix hat_table(const CellType &type, const std::vector<Point> &points) {
  Matrix table(points.size(), type.n_corners());
  for (int q = 0; q < table.rows(); ++q)
    table.row(q) = Vector::Map(hat_values(type, points[q]).data(), type.n_corners());
  return table;
}

Matrix stacked(const VectorTable &table, const int dim) {
  Matrix stack(dim * table[0].rows(), table[0].cols());
  for (int d = 0; d < dim; ++d)
    stack.middleRows(d * table[0].rows(), table[0].rows()) = table[d];
  return stack;
}

/// Multiplies stacked vector fields by a tensor field and by quadrature weights.
template <typename TensorField>
Matrix weighted(const TensorField &tensor, const Quadrature &rule, const Matrix &fields) {
  const int n = rule.size();
  Matrix factors(n, 9);
  for (int q = 0; q < n; ++q)
    factors.row(q) = rule.weights[q] * tensor(rule.points[q]).reshaped();
  Matrix result = Matrix::Zero(fields.rows(), fields.cols());
  for (int i = 0; i < fields.rows() / n; ++i)
    for (int j = 0; j < fields.rows() / n; ++j)
      result.middleRows(i * n, n) +=
          factors.col(3 * i + j).asDiagonal() * fields.middleRows(j * n, n);
  return result;
}

} // namespace

CellIntegrator::CellIntegrator(const Element &element) : rt(element) {
  const CellType &type = element.type();
  const int n_points = element.degree() + 2;
  const auto &volume = element.tables(n_points);
  const Matrix hats = hat_table(type, volume.rule.points);
  for (int corner = 0; corner < type.n_corners(); ++corner)
    hat_products.emplace_back(volume.modes.transpose() *
                              volume.rule.weights.cwiseProduct(hats.col(corner)).asDiagonal() *
                              volume.modes);

  for (int i = 0; i < type.dim && type.simplex; ++i)
    for (int j = 0; j <= i; ++j) {
      const auto unit = [&](const Point & /*point*/) {
        Eigen::Matrix3d tensor = Eigen::Matrix3d::Zero();
        tensor(i, j) = tensor(j, i) = 1;
        return tensor;
      };
      unit_integrals.push_back(flux_moments(unit, n_points, false));
      unit_integrals.back().flux_mass = flux_mass(unit, n_points);
    }
}

const CellIntegrator::Tables &CellIntegrator::tables(const int n_points) const {
  Tables &result = tabulated[n_points];
  if (result.fluxes.size() > 0)
    return result;
  const Element &element = rt.scalar();
  const CellType &type = element.type();
  const auto &volume = element.tables(n_points);
  const auto &points = volume.rule.points;
  const int n = volume.rule.size();

  result.fluxes = stacked(rt.values(points), type.dim);
  result.bubble_tests = stacked(rt.bubble_tests(points), type.dim);

  const Matrix hats = hat_table(type, points);
  result.hat_gradients.resize(type.dim * n, type.n_corners() * element.size());
  for (int corner = 0; corner < type.n_corners(); ++corner)
    for (int q = 0; q < n; ++q)
      for (int d = 0; d < type.dim; ++d)
        result.hat_gradients.row(d * n + q).segment(corner * element.size(), element.size()) =
            hats(q, corner) * volume.mode_gradients[d].row(q) +
            hat_gradient(type, corner, points[q])[d] * volume.modes.row(q);

  for (int face = 0; face < type.n_faces(); ++face) {
    const auto face_points = on_face(type, face, element.face().tables(n_points).rule.points);
    VectorTable &gradients = result.face_gradients.emplace_back();
    for (int d = 0; d < type.dim; ++d)
      gradients[d] = element.shapes(face_points, d);
  }
  return result;
}

Matrix CellIntegrator::flux_mass(const TensorField &resistivity, const int n_points) const {
  const Matrix &fluxes = tables(n_points).fluxes;
  Matrix mass = Matrix::Zero(rt.size(), rt.size());
  mass.triangularView<Eigen::Lower>() =
      fluxes.transpose() * weighted(resistivity, rt.scalar().tables(n_points).rule, fluxes);
  return mass;
}

CellIntegrals CellIntegrator::flux_moments(const TensorField &conductivity, const int n_points,
                                           const bool with_bubbles) const {
  const Element &element = rt.scalar();
  const CellType &type = element.type();
  const int n = element.size();
  const Tables &known = tables(n_points);
  const auto &volume = element.tables(n_points);

  CellIntegrals integrals;
  const Matrix flux =
      weighted(conductivity, volume.rule, stacked(volume.shape_gradients, type.dim));
  if (with_bubbles)
    integrals.bubble_moments = known.bubble_tests.transpose() * flux;
  const Matrix in_volume = known.hat_gradients.transpose() * flux;
  integrals.localized_flux = Matrix::Zero(rt.n_on_faces() + n, type.n_corners() * n);
  for (int corner = 0; corner < type.n_corners(); ++corner)
    integrals.localized_flux.block(rt.n_on_faces(), corner * n, n, n) =
        in_volume.middleRows(corner * n, n);

  const auto &surface = element.face().tables(n_points);
  for (int face = 0; face < type.n_faces(); ++face) {
    const Quadrature rule{on_face(type, face, surface.rule.points), surface.rule.weights};
    const Matrix face_flux =
        weighted(conductivity, rule, stacked(known.face_gradients[face], type.dim));
    Matrix normal_flux = Matrix::Zero(rule.size(), n);
    for (int d = 0; d < type.dim; ++d)
      normal_flux +=
          scaled_normal(type, face)[d] * face_flux.middleRows(d * rule.size(), rule.size());
    const Matrix hats = hat_table(type, rule.points);
    for (const int corner : type.face_corners(face))
      integrals.localized_flux.block(face * rt.n_per_face(), corner * n, rt.n_per_face(), n) =
          surface.shapes.transpose() * hats.col(corner).asDiagonal() * normal_flux;
  }
  return integrals;
}

void CellIntegrator::integrate(const CellClass &cell, CellIntegrals &integrals) const {
  const auto conductivity = [&](const Point &point) { return cell.conductivity(point); };
  const auto resistivity = [&](const Point &point) -> Eigen::Matrix3d {
    return cell.conductivity(point).inverse();
  };
  if (unit_integrals.empty()) {
    const int n_points = cell.n_gauss_points(rt.scalar().degree());
    integrals = flux_moments(conductivity, n_points, !cell.geometry.is_affine());
    integrals.flux_mass = flux_mass(resistivity, n_points);
    return;
  }

  const Eigen::Matrix3d forward = conductivity({});
  const Eigen::Matrix3d backward = forward.inverse();
  integrals.flux_mass = backward(0, 0) * unit_integrals[0].flux_mass;
  integrals.localized_flux = forward(0, 0) * unit_integrals[0].localized_flux;
  for (int i = 1, term = 1; i < rt.scalar().type().dim; ++i)
    for (int j = 0; j <= i; ++j, ++term) {
      integrals.flux_mass += backward(i, j) * unit_integrals[term].flux_mass;
      integrals.localized_flux += forward(i, j) * unit_integrals[term].localized_flux;
    }
}

} // namespace wavebound
