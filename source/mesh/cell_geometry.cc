#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/hash.h>
#include <wavebound/mesh/cell_geometry.h>
#include <wavebound/mesh/jacobian_bounds.h>
#include <wavebound/mesh/packed_jacobian.h>
#include <wavebound/mesh/quadrature.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include <bitset>

namespace wavebound {
namespace {

constexpr int significant_bits = 36;

bool is_single_axis(const int axes) {
  return std::bitset<3>(axes).count() == 1;
}

double monomial(const int axes, const Point &point) {
  return ((axes & 1) != 0 ? point[0] : 1) * ((axes & 2) != 0 ? point[1] : 1) *
         ((axes & 4) != 0 ? point[2] : 1);
}

void add_bend(const Bend &bend, const std::array<Pack, 3> &point, PackedJacobian<3> &jacobian) {
  for (int lane = 0; lane < lanes; ++lane)
    for (int d = 0; d < bend.type.dim; ++d) {
      const Point slope = bend.at({point[0][lane], point[1][lane], point[2][lane]}, d);
      for (int i = 0; i < 3; ++i)
        jacobian.columns[d][i][lane] += slope[i];
    }
  jacobian.invert();
}

/// Null if nothing is left of it.
std::shared_ptr<const Bend> round_bend(Bend bend, const double quantum) {
  for (Point &offset : bend.offsets)
    for (double &entry : offset)
      entry = std::nearbyint(entry / quantum) * quantum + 0.;
  return bend.offsets == NodeVectors{} ? nullptr : std::make_shared<const Bend>(bend);
}

/// Calls visit(first, jacobian) for the points from each multiple of the lane count on.
template <typename Visitor>
void for_each_jacobian(std::array<Point, 8> coefficients, const int dim, const Bend *bend,
                       const std::vector<Point> &points, const Visitor &visit) {
  for (int d = dim; d < 3; ++d)
    coefficients[1 << d][d] = 1;
  for (std::size_t first = 0; first < points.size(); first += lanes) {
    std::array<Pack, 3> point{};
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane) {
      const auto [x, y, z] = points[std::min(first + lane, points.size() - 1)];
      point[0][lane] = x;
      point[1][lane] = y;
      point[2][lane] = z;
    }
    PackedJacobian<3> jacobian([&](const int axes, const int i) { return coefficients[axes][i]; },
                               point);
    if (bend != nullptr)
      add_bend(*bend, point, jacobian);
    visit(first, jacobian);
  }
}

} // namespace

CellGeometry::CellGeometry(const CellType &cell_type, const Point *corners, const Bend *bend)
    : type(cell_type), curve(bend != nullptr ? std::make_shared<const Bend>(*bend) : nullptr) {
  for (int corner = 1; corner < type.n_corners(); ++corner)
    for (int d = 0; d < type.dim; ++d)
      coefficients[type.simplex ? 1 << (corner - 1) : corner][d] =
          corners[corner][d] - corners[0][d];
  if (!type.simplex)
    for (int axis = 1; axis < type.n_corners(); axis *= 2)
      for (int axes = 0; axes < type.n_corners(); ++axes)
        for (int d = 0; d < type.dim && (axes & axis) != 0; ++d)
          coefficients[axes][d] -= coefficients[axes - axis][d];

  // Measured against the cell's thickness, so that thin cells keep their digits too. The factor
  // keeps round sizes away from the points where the exponent changes.
  const Eigen::Matrix3d inverse = jacobian(type.centre()).inverse();
  const double thickness = 1 / inverse.topLeftCorner(type.dim, type.dim).cwiseAbs().maxCoeff();
  const double quantum = std::ldexp(1., std::ilogb(1.13 * thickness) - significant_bits);
  if (curve)
    curve = round_bend(*curve, quantum);
  affine = !curve;
  for (int axes = 0; axes < 8; ++axes) {
    for (double &entry : coefficients[axes])
      entry = std::nearbyint(entry / quantum) * quantum;
    affine = affine && (is_single_axis(axes) || coefficients[axes] == Point{});
  }

  if (affine) {
    smallest_determinant = largest_determinant = jacobian({}).determinant();
  } else {
    const auto range = determinant_range(type, this->corners().data(), curve.get());
    smallest_determinant = range.min;
    largest_determinant = range.max;
  }
  if (curve && !(smallest_determinant > 0))
    throw InputError("A curved cell is too close to being tangled for its Jacobian determinant to "
                     "be shown positive. Mesh again with Mesh.HighOrderOptimize = 2.");
}

int CellGeometry::determinant_degree() const {
  if (curve)
    return type.simplex ? type.dim : 2 * type.dim - 1;
  return affine ? 0 : type.dim - 1;
}

int CellGeometry::squared_measure_degree() const {
  if (curve)
    return type.dim == 2 ? 2 : type.simplex ? 4 : 6;
  return type.dim == 3 && !affine ? 2 : 0;
}

bool CellGeometry::is_rectangular() const {
  const Eigen::Matrix3d edges = jacobian({}).colwise().normalized();
  return affine && (edges.transpose() * edges).isIdentity(1e-14);
}

Eigen::Matrix3d CellGeometry::jacobian(const Point &point) const {
  const MultilinearJacobian<3, double> at_point(
      [&](const int axes, const int i) { return coefficients[axes][i]; }, point);
  Eigen::Matrix3d result = Eigen::Matrix3d::Identity();
  for (int d = 0; d < type.dim; ++d)
    result.col(d) = as_vector(at_point.columns[d]);
  for (int d = 0; d < type.dim && curve; ++d)
    result.col(d) += as_vector(curve->at(point, d));
  return result;
}

// A norm is convex, and J stays in the convex hull of its Bernstein coefficients. Unless the cell
// is a curved hex, those are its values at the corners.
double CellGeometry::largest_stretch(const Eigen::Matrix3d &x) const {
  double largest = 0;
  const auto take = [&](const Eigen::Matrix3d &j) {
    Eigen::Matrix3d product = j * x;
    product.rightCols(3 - type.dim).setZero();
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> metric(product.transpose() * product,
                                                                Eigen::EigenvaluesOnly);
    largest = std::max(largest, metric.eigenvalues().maxCoeff());
  };
  if (!curve || type.simplex) {
    for (int corner = 0; corner < (affine ? 1 : type.n_corners()); ++corner)
      take(jacobian(type.corner(corner)));
    return std::sqrt(largest);
  }
  std::array<NodeVectors, 3> columns{};
  for (const QuadraticNode &node : quadratic_nodes(type)) {
    const Eigen::Matrix3d j = jacobian(node.reference);
    for (int d = 0; d < 3; ++d)
      columns[d][node.index] = {j(0, d), j(1, d), j(2, d)};
  }
  for (NodeVectors &column : columns)
    column = control_points(type, column);
  for (const QuadraticNode &node : quadratic_nodes(type)) {
    Eigen::Matrix3d j;
    for (int d = 0; d < 3; ++d)
      j.col(d) = as_vector(columns[d][node.index]);
    take(j);
  }
  return std::sqrt(largest);
}

Vector CellGeometry::determinants(const std::vector<Point> &points) const {
  Vector result = Vector::Constant(static_cast<Eigen::Index>(points.size()), largest_determinant);
  if (!affine)
    for_each_jacobian(
        coefficients, type.dim, bend(), points, [&](const std::size_t first, const auto &j) {
          std::memcpy(result.data() + first, &j.determinant,
                      std::min(sizeof(Pack), (points.size() - first) * sizeof(double)));
        });
  return result;
}

void CellGeometry::tabulate(const Metric metric, const double factor,
                            const std::vector<Point> &points, const Rows entries) const {
  WAVEBOUND_ASSERT(entries.width >= static_cast<int>(points.size()), "each point has a column");
  for_each_jacobian(coefficients, type.dim, bend(), points,
                    [&](const std::size_t first, const auto &j) {
                      const Pack scale = factor / j.determinant;
                      const auto store_products = [&](const auto &directions) {
#pragma GCC unroll 3
                        for (int a = 0; a < 3; ++a)
#pragma GCC unroll 3
                          for (int b = 0; b <= a; ++b)
                            store_pack(entries[a * (a + 1) / 2 + b] + first,
                                       scale * j.dot(directions[a], directions[b]));
                      };
                      if (metric == Metric::of_fluxes)
                        store_products(j.columns);
                      else
                        store_products(j.adjugate);
                    });
}

double CellGeometry::face_measure(const int face, const Point &point) const {
  const Eigen::Matrix3d j = jacobian(point);
  return j.determinant() * (j.inverse().transpose() * as_vector(scaled_normal(type, face))).norm();
}

std::array<Point, 8> CellGeometry::corners() const {
  std::array<Point, 8> result{};
  for (int corner = 0; corner < type.n_corners(); ++corner)
    for (int axes = 1; axes < 1 << type.dim; ++axes)
      for (int d = 0; d < type.dim; ++d)
        result[corner][d] += monomial(axes, type.corner(corner)) * coefficients[axes][d];
  return result;
}

double CellGeometry::size() const {
  const auto points = corners();
  double longest = 0;
  for (int a = 0; a < type.n_corners(); ++a)
    for (int b = 0; b < a; ++b)
      if (type.simplex || is_single_axis(a ^ b))
        longest = std::max(longest, (as_vector(points[a]) - as_vector(points[b])).norm());
  return longest;
}

double CellGeometry::tangent_diameter(const Point *reference_corners) const {
  const Eigen::Matrix3d j = jacobian(type.centre());
  double longest = 0;
  for (int a = 0; a < type.n_corners(); ++a)
    for (int b = 0; b < a; ++b)
      longest = std::max(
          longest,
          (j * (as_vector(reference_corners[a]) - as_vector(reference_corners[b]))).norm());
  return longest;
}

double CellGeometry::poincare_diameter() const {
  if (type.simplex && !curve)
    return size();
  const double unevenness = std::sqrt(largest_determinant / smallest_determinant);
  if (!type.simplex)
    return largest_stretch(Eigen::Matrix3d::Identity()) * unevenness;
  const std::array whole{type.corner(0), type.corner(1), type.corner(2), type.corner(3)};
  return tangent_diameter(whole.data()) * largest_stretch(jacobian(type.centre()).inverse()) *
         unevenness;
}

bool CellGeometry::operator==(const CellGeometry &other) const {
  return coefficients == other.coefficients &&
         (curve && other.curve ? curve->offsets == other.curve->offsets : curve == other.curve);
}

std::uint64_t CellGeometry::hash() const {
  std::uint64_t result = 0;
  for (int axes = 1; axes < 1 << type.dim; ++axes)
    for (int d = 0; d < type.dim; ++d)
      result = mix_real(result, coefficients[axes][d]);
  if (curve)
    for (const Point &offset : curve->offsets)
      for (const double entry : offset)
        result = mix_real(result, entry);
  return result;
}

} // namespace wavebound
