#include <wavebound/fe/element.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/mesh/cell_geometry.h>

#include <Eigen/LU>
#include <Eigen/QR>

#include <algorithm>

namespace wavebound {

Element::Element(const CellType &cell_type, const int degree)
    : cell(cell_type), order(degree), degrees(node_lattice(cell, degree)),
      points(reference_nodes(cell, degree)) {
  if (cell.simplex) {
    const Quadrature rule = gauss_quadrature(cell, degree + 1);
    const Eigen::HouseholderQR<Matrix> qr(rule.weights.cwiseSqrt().asDiagonal() *
                                          legendre_products(degrees, rule.points));
    orthonormalizer = qr.matrixQR().topRows(size()).triangularView<Eigen::Upper>().solve(
        Matrix::Identity(size(), size()));
    orthonormalizer.col(0) = orthonormalizer.col(0).cwiseAbs();
  } else {
    std::fill_n(line_bases.begin(), cell.dim, line_modes(degree));
  }
  modal_to_nodal = modes(points);
  nodal_to_modal = modal_to_nodal.inverse();

  if (cell.dim == 0)
    return;
  face_element = std::make_shared<Element>(face_type(cell), degree);
  on_faces.resize(cell.n_faces());
  for (int f = 0; f < cell.n_faces(); ++f)
    for (const Point &point : on_face(cell, f, face_element->nodes()))
      on_faces[f].push_back(node_at(point));
}

Matrix Element::modes(const std::vector<Point> &at, const int derivative_axis) const {
  Matrix products = legendre_products(degrees, at, derivative_axis, line_bases);
  return cell.simplex ? products * orthonormalizer : products;
}

Matrix Element::shapes(const std::vector<Point> &at, const int derivative_axis) const {
  return modes(at, derivative_axis) * nodal_to_modal;
}

const Element::Tables &Element::tables(const int n) const {
  Tables &result = tabulated[n];
  if (result.rule.size() == 0) {
    result.rule = gauss_quadrature(cell, n);
    result.modes = modes(result.rule.points);
    result.shapes = result.modes * nodal_to_modal;
    for (int d = 0; d < cell.dim; ++d) {
      result.mode_gradients[d] = modes(result.rule.points, d);
      result.shape_gradients[d] = result.mode_gradients[d] * nodal_to_modal;
    }
  }
  return result;
}

KroneckerProduct Element::factored_to_modes() const {
  if (cell.simplex)
    return KroneckerProduct({nodal_to_modal});
  return KroneckerProduct(std::vector<Matrix>(cell.dim, Element({1, false}, order).to_modes()));
}

Quadrature Element::nodal_rule() const {
  return {points, nodal_to_modal.row(0).transpose() / constant_mode()};
}

int Element::node_at(const Point &point) const {
  const auto nearer = [&](const Point &a, const Point &b) {
    return (as_vector(a) - as_vector(point)).norm() < (as_vector(b) - as_vector(point)).norm();
  };
  return static_cast<int>(std::min_element(points.begin(), points.end(), nearer) - points.begin());
}

} // namespace wavebound
