#include <wavebound/fe/nodes.h>
#include <wavebound/flux/raviart_thomas.h>

#include <Eigen/QR>

namespace wavebound {
namespace {

/// The fields with one component, given for each axis, followed by `extra` zero fields.
template <typename Component>
VectorTable along_axes(const int dim, const Component &component, const Eigen::Index extra = 0) {
  VectorTable table;
  for (int d = 0; d < dim; ++d) {
    const Matrix &values = component(d);
    table[d] = Matrix::Zero(values.rows(), dim * values.cols() + extra);
    table[d].middleCols(d * values.cols(), values.cols()) = values;
  }
  return table;
}

/// The polynomials on a simplex that are orthogonal to all of lower degree, as orthonormal columns
/// of modal coefficients. Monomials would make nearly dependent fields at high degrees.
Matrix leading_polynomials(const Element &element) {
  const auto &tables = element.tables(element.degree() + 1);
  const Matrix lower =
      tables.modes.transpose() * tables.rule.weights.asDiagonal() *
      legendre_products(node_lattice(element.type(), element.degree() - 1), tables.rule.points);
  return Matrix(lower.colPivHouseholderQr().householderQ()).rightCols(lower.rows() - lower.cols());
}

} // namespace

RaviartThomas::RaviartThomas(const Element &scalar_element)
    : element(scalar_element), on_faces(element.face()) {
  const int n = element.size();
  Matrix traces(n, n_on_faces());
  for (int face = 0; face < element.type().n_faces(); ++face)
    traces.middleCols(face * n_per_face(), n_per_face()) =
        (element.face().to_modes() * element.to_nodes()(element.face_nodes(face), Eigen::all))
            .transpose() *
        on_faces.to_modal_moments;
  RowMatrix by_parts(n, n_moments());
  by_parts << traces, -Matrix::Identity(n, n);
  by_parts.row(0).setZero();
  green = CompactMatrix(by_parts, true);

  // Pivoting picks spanning fields that can match the moments. Each of the others, less its match,
  // is a bubble. On a hex that combines at most three fields.
  const Matrix moments = spanning_moments(traces);
  std::vector<int> independent(n_moments() - 1);
  for (int i = 0; i < n_moments() - 1; ++i)
    independent[i] = i < n_on_faces() ? i : i + 1;
  const Matrix constraints = moments(independent, Eigen::all);
  const Eigen::VectorXi order = constraints.colPivHouseholderQr().colsPermutation().indices();
  const std::vector<int> matching(order.begin(), order.begin() + constraints.rows());
  free_fields.assign(order.begin() + constraints.rows(), order.end());

  const Matrix inverse = Matrix(constraints(Eigen::all, matching)).inverse();
  RowMatrix fields = RowMatrix::Zero(size(), moments.cols());
  fields.bottomRows(n_moments())(independent, matching) = inverse.transpose();
  fields.topRows(n_bubbles())(Eigen::all, matching) =
      Matrix(-inverse * Matrix(constraints(Eigen::all, free_fields))).transpose();
  for (int bubble = 0; bubble < n_bubbles(); ++bubble)
    fields(bubble, free_fields[bubble]) = 1;
  from_spanning = CompactMatrix(fields, true);
}

Matrix RaviartThomas::spanning_moments(const Matrix &traces) const {
  const CellType &type = element.type();
  const auto &volume = element.tables(element.degree() + 1);
  const auto &surface = element.face().tables(element.degree() + 1);
  const VectorTable fields = spanning_fields(volume.rule.points);

  Matrix moments = Matrix::Zero(n_moments(), fields[0].cols());
  for (int face = 0; face < type.n_faces(); ++face) {
    const VectorTable on_this_face = spanning_fields(on_face(type, face, surface.rule.points));
    for (int d = 0; d < type.dim; ++d)
      moments.middleRows(face * n_per_face(), n_per_face()) +=
          scaled_normal(type, face)[d] * on_faces.from_modal_moments * surface.modes.transpose() *
          surface.rule.weights.asDiagonal() * on_this_face[d];
  }
  moments.bottomRows(element.size()) = traces * moments.topRows(n_on_faces());
  for (int d = 0; d < type.dim; ++d)
    moments.bottomRows(element.size()) -=
        volume.mode_gradients[d].transpose() * volume.rule.weights.asDiagonal() * fields[d];
  return moments;
}

VectorTable RaviartThomas::spanning_fields(const std::vector<Point> &points) const {
  const int dim = element.type().dim;
  const int k = element.degree();
  Degrees highest{};
  std::fill_n(highest.begin(), dim, k);
  if (!element.type().simplex)
    return along_axes(dim, [&](const int axis) {
      Degrees raised = highest;
      ++raised[axis];
      std::array<Matrix, 3> bases;
      std::fill_n(bases.begin(), dim, line_modes(k));
      bases[axis] = line_fluxes(k);
      return legendre_products(degrees_up_to(raised, 3 * k + 1), points, -1, bases);
    });

  // P_k in each component, and x times the polynomials of degree exactly k.
  const Matrix modes = element.modes(points);
  const Matrix factors = modes * leading_polynomials(element);
  VectorTable table = along_axes(
      dim, [&](int /*axis*/) -> const Matrix & { return modes; }, factors.cols());
  for (int d = 0; d < dim; ++d)
    for (int q = 0; q < factors.rows(); ++q)
      table[d].row(q).tail(factors.cols()) = (points[q][d] - 1. / (dim + 1)) * factors.row(q);
  return table;
}

VectorTable RaviartThomas::values(const std::vector<Point> &points) const {
  VectorTable table = spanning_fields(points);
  for (int d = 0; d < element.type().dim; ++d)
    table[d] = table[d] * from_spanning.dense().transpose();
  return table;
}

} // namespace wavebound
