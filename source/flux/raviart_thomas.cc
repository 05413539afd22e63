#include <wavebound/flux/raviart_thomas.h>

#include <Eigen/LU>
#include <Eigen/QR>

namespace wavebound {
namespace {

/// The fields with one component, given for each axis, followed by `extra` zero fields.
template <typename Component>
VectorTable along_axes(const int dim, const Component &component, const Eigen::Index extra = 0) {
  VectorTable table;
  for (int d = 0; d < dim; ++d) {
    const Matrix values = component(d);
    table[d] = Matrix::Zero(values.rows(), dim * values.cols() + extra);
    table[d].middleCols(d * values.cols(), values.cols()) = values;
  }
  return table;
}

/// Up to degree k in each variable, but `shift` more along one axis.
std::vector<Degrees> anisotropic_degrees(const Element &element, const int axis, const int shift) {
  Degrees highest{};
  std::fill_n(highest.begin(), element.type().dim, element.degree());
  highest[axis] += shift;
  const int k = element.degree();
  return degrees_up_to(highest, element.type().simplex ? k + shift : 3 * k + 1);
}

Matrix inner_products(const int dim, const VectorTable &left, const Vector &weights,
                      const VectorTable &right) {
  Matrix sum = Matrix::Zero(left[0].cols(), right[0].cols());
  for (int d = 0; d < dim; ++d)
    sum += left[d].transpose() * weights.asDiagonal() * right[d];
  return sum;
}

VectorTable combined(VectorTable table, const int dim, const Matrix &combinations) {
  for (int d = 0; d < dim; ++d)
    table[d] = table[d] * combinations;
  return table;
}

} // namespace

RaviartThomas::RaviartThomas(const Element &scalar_element) : element(scalar_element) {
  const CellType &type = element.type();
  const auto &volume = element.tables(element.degree() + 2);
  const Vector &weights = volume.rule.weights;

  const Matrix gradient_moments =
      inner_products(type.dim, interior_tests(volume.rule.points), weights, volume.mode_gradients)
          .rightCols(n_gradients());
  const Matrix rotation = gradient_moments.householderQr().householderQ();
  bubble_combinations = rotation.rightCols(rotation.cols() - n_gradients());

  const VectorTable fields = spanning_fields(volume.rule.points);
  Matrix functionals = Matrix::Zero(size(), size());
  functionals.topRows(n_bubbles()) =
      inner_products(type.dim, bubble_tests(volume.rule.points), weights, fields);
  functionals.bottomRows(n_gradients()) =
      inner_products(type.dim, volume.mode_gradients, weights, fields).bottomRows(n_gradients());

  const auto &surface = element.face().tables(element.degree() + 2);
  traces.resize(n_on_faces(), element.size());
  for (int face = 0; face < type.n_faces(); ++face) {
    const VectorTable on_this_face = spanning_fields(on_face(type, face, surface.rule.points));
    for (int d = 0; d < type.dim; ++d)
      functionals.middleRows(n_bubbles() + face * n_per_face(), n_per_face()) +=
          scaled_normal(type, face)[d] * surface.shapes.transpose() *
          surface.rule.weights.asDiagonal() * on_this_face[d];
    for (int i = 0; i < n_per_face(); ++i)
      traces.row(face * n_per_face() + i) = element.to_nodes().row(element.face_nodes(face)[i]);
  }
  combinations = functionals.inverse();
}

VectorTable RaviartThomas::spanning_fields(const std::vector<Point> &points) const {
  const int dim = element.type().dim;
  if (!element.type().simplex)
    return along_axes(dim, [&](const int axis) {
      return legendre_products(anisotropic_degrees(element, axis, 1), points);
    });

  // P_k in each component, and x times the polynomials of degree exactly k.
  std::vector<Degrees> leading;
  for (const Degrees &degrees : anisotropic_degrees(element, 0, 0))
    if (degrees[0] + degrees[1] + degrees[2] == element.degree())
      leading.push_back(degrees);
  const Matrix factors = legendre_products(leading, points);
  VectorTable table = along_axes(
      dim, [&](int /*axis*/) { return element.modes(points); }, factors.cols());
  for (int d = 0; d < dim; ++d)
    for (int q = 0; q < factors.rows(); ++q)
      table[d].row(q).tail(factors.cols()) = (points[q][d] - 1. / (dim + 1)) * factors.row(q);
  return table;
}

VectorTable RaviartThomas::interior_tests(const std::vector<Point> &points) const {
  return along_axes(element.type().dim, [&](const int axis) {
    return legendre_products(anisotropic_degrees(element, axis, -1), points);
  });
}

VectorTable RaviartThomas::values(const std::vector<Point> &points) const {
  return combined(spanning_fields(points), element.type().dim, combinations);
}

VectorTable RaviartThomas::bubble_tests(const std::vector<Point> &points) const {
  return combined(interior_tests(points), element.type().dim, bubble_combinations);
}

} // namespace wavebound
