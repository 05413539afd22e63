#include <wavebound/fe/face_rule.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/flux/raviart_thomas.h>

#include <Eigen/Eigenvalues>
#include <gtest/gtest.h>

#include <random>

namespace wavebound {
namespace {

/// The largest ratio of ∫ P²/w to what a rule makes of it, among the polynomials of a degree.
double worst_ratio(const CellType &type, const int degree, const int n_points,
                   const PointFunction &w) {
  const auto gram = [&](const int n) -> Matrix {
    const Quadrature rule = gauss_quadrature(type, n);
    const Matrix values = legendre_products(node_lattice(type, degree), rule.points);
    const Matrix weighted = rule.weights.cwiseQuotient(w(rule.points)).asDiagonal() * values;
    return values.transpose() * weighted;
  };
  const Matrix exact = gram(type.dim == 3 ? 16 : 40);
  return Eigen::GeneralizedSelfAdjointEigenSolver<Matrix>(exact, gram(n_points))
      .eigenvalues()
      .maxCoeff();
}

CellClass random_cell(const CellType &type, const double distortion, const int medium_degree,
                      std::mt19937 &random, const double bending = 0) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::array<Point, 8> corners{};
  for (int corner = 0; corner < type.n_corners(); ++corner)
    for (int d = 0; d < type.dim; ++d)
      corners[corner][d] = type.corner(corner)[d] + distortion * uniform(random);
  Bend bend{type};
  for (const QuadraticNode &node : quadratic_nodes(type))
    for (int d = 0; d < type.dim && bending > 0 && !node.is_corner(); ++d)
      bend.offsets[node.index][d] = bending * uniform(random);
  CellClass cell{{type, corners.data(), &bend}, {}};
  if (medium_degree > 0) {
    const auto n = static_cast<int>(node_lattice(type, medium_degree).size());
    Vector coefficients = Vector::NullaryExpr(n, [&] { return 0.3 * uniform(random) / n; });
    coefficients[0] = 1;
    cell.medium = std::make_shared<CellMedium>(
        CellMedium{CellPolynomial(1), {type, medium_degree, coefficients}, CellPolynomial(0)});
  }
  cell.choose_rule(type);
  return cell;
}

TEST(PolynomialRange, HoldsAChebyshevPolynomialAndLittleMore) {
  for (const CellType type : {CellType{1}, CellType{2}, CellType{2, true}, CellType{3, true}})
    for (int degree = 1; degree <= 6; ++degree) {
      const Interval range = polynomial_range(type, degree, [&](const std::vector<Point> &at) {
        return Vector(Vector::NullaryExpr(static_cast<int>(at.size()), [&](const Eigen::Index q) {
          return 3 + std::cos(degree * std::acos(2 * at[q][type.dim - 1] - 1));
        }));
      });
      EXPECT_LE(range.lower, 2 + 1e-12);
      EXPECT_GE(range.upper, 4 - 1e-12);
      EXPECT_LT(range.upper - range.lower, 2.6);
    }
}

TEST(QuadratureError, CoversTheWorstSquare) {
  std::mt19937 random(1);
  for (const CellType type : {CellType{1}, CellType{2}, CellType{2, true}, CellType{3}})
    for (int trial = 0; trial < 6; ++trial) {
      const int p = trial % (type.dim == 3 ? 2 : 3);
      const CellClass cell = random_cell(type, trial < 3 ? 0.05 : 0.2, p, random);
      const int degree = 1 + (cell.geometry.is_affine() ? std::max(p, 1) : p + 1);
      const double ratio = worst_ratio(type, degree, cell.n_gauss_points(1), [&](const auto &at) {
        return Vector(cell.stiffnesses(at).cwiseProduct(cell.geometry.determinants(at)));
      });
      EXPECT_LE(ratio, rule_inflation(cell.rule_error) + 1e-9) << type.dim << " " << trial;
      EXPECT_EQ(ratio > 1 + 1e-9, !cell.has_uniform_conductivity()) << type.dim << " " << trial;
      EXPECT_LT(cell.rule_error, 0.03);
    }
}

/// Between the fields of degree 1, whose flux is Piola-mapped: the products by a rule.
Matrix residual_products(const CellClass &cell, const int n_points) {
  const CellType &type = cell.geometry.cell_type();
  const Element element(type, 1);
  const Element::Tables &tables = element.tables(n_points);
  const VectorTable fluxes = RaviartThomas(element).values(tables.rule.points);
  const Vector kappa = cell.stiffnesses(tables.rule.points);
  const Eigen::Index n = fluxes[0].cols();
  Matrix products = Matrix::Zero(n + element.size(), n + element.size());
  for (int q = 0; q < tables.rule.size(); ++q) {
    const Matrix conductivity = kappa[q] * cell.metric(tables.rule.points[q]);
    Matrix fields = Matrix::Zero(3, products.cols());
    for (int d = 0; d < type.dim; ++d) {
      fields.row(d).head(n) = fluxes[d].row(q);
      fields.rightCols(element.size()) += conductivity.col(d) * tables.shape_gradients[d].row(q);
    }
    products +=
        tables.rule.weights[q] * fields.transpose() * Matrix(conductivity.inverse() * fields);
  }
  return products;
}

TEST(QuadratureError, CoversEveryResidualOnACurvedCell) {
  std::mt19937 random(3);
  for (const CellType type : {CellType{2}, CellType{2, true}, CellType{3}, CellType{3, true}})
    for (int p = 0; p <= 1; ++p) {
      const CellClass cell = random_cell(type, 0.05, p, random, 0.1 / type.dim);
      const Matrix exact = residual_products(cell, 14);
      const Matrix margin =
          rule_inflation(cell.rule_error) * residual_products(cell, cell.n_gauss_points(1)) - exact;
      EXPECT_GE(Eigen::SelfAdjointEigenSolver<Matrix>(margin).eigenvalues()[0],
                -1e-13 * exact.norm());
      EXPECT_LT(cell.rule_error, 0.03);
    }
}

// The first eigenvalue of the Neumann problem is at least (π/h_K)², and Galerkin's is near it.
TEST(CurvedCell, HasConstantsThatHold) {
  std::mt19937 random(4);
  for (const CellType type : {CellType{2}, CellType{2, true}, CellType{3}, CellType{3, true}}) {
    const Element element(type, 3);
    const CellClass cell = random_cell(type, 0.05, 0, random, 0.1 / type.dim);
    const Matrix mass = element.to_modes().transpose() * modal_mass(element, cell, false);
    const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> modes(cell_stiffness(element, cell),
                                                                 mass);
    EXPECT_GE(cell.poincare_constant(), 1 / std::sqrt(modes.eigenvalues()[1]));

    const std::vector<Point> points = chebyshev_grid(type, 12);
    const Vector determinants = cell.geometry.determinants(points);
    EXPECT_LE(cell.geometry.min_determinant(), determinants.minCoeff());
    EXPECT_GE(cell.geometry.min_determinant(), 0.9 * determinants.minCoeff());
    EXPECT_GE(cell.geometry.max_determinant(), determinants.maxCoeff());
    const double stretch = cell.geometry.largest_stretch(Eigen::Matrix3d::Identity());
    for (const Point &point : points)
      EXPECT_GE(stretch,
                cell.geometry.jacobian(point).leftCols(type.dim).colwise().norm().maxCoeff());
    const Vector measures =
        cell.face_weights(1, on_face(type, 1, chebyshev_grid(face_type(type), 12)));
    EXPECT_GE(cell.largest_face_measure(1), measures.maxCoeff());
  }
}

// β is hardest to get right where σ nearly equals ωv.
TEST(QuadratureError, CoversAnAbsorbingFace) {
  std::mt19937 random(2);
  for (const CellType type : {CellType{2}, CellType{3}, CellType{3, true}})
    for (int trial = 0; trial < 4; ++trial) {
      const Element element(type, 2);
      const CellClass cell = trial < 3 ? random_cell(type, 0.2, trial, random)
                                       : random_cell(type, 0.05, 0, random, 0.03);
      const FaceRule rule = FaceRules(element).choose(cell, 1);
      const Element::Tables &fine = element.face().tables(30);
      const auto weights = [&](const Element::Tables &tables) {
        return cell.face_weights(1, on_face(type, 1, tables.rule.points));
      };
      const Vector v = Vector::Ones(element.face().size());
      const Vector sigma =
          fine.modes.transpose() *
          fine.rule.weights.cwiseProduct(weights(fine)).cwiseProduct(fine.modes * v);
      const auto beta = [&](const Element::Tables &tables) {
        const Vector gap = tables.modes * sigma - weights(tables).cwiseProduct(tables.modes * v);
        return std::sqrt(tables.rule.weights.cwiseQuotient(weights(tables)).dot(gap.cwiseAbs2()));
      };
      const double upper = std::sqrt(rule.inflation) * beta(element.face().tables(rule.n_points)) +
                           rule.slack * v.norm();
      EXPECT_LE(beta(fine), upper + 1e-10);
      EXPECT_LE(upper, 2 * beta(fine) + 1e-10);
      EXPECT_GE(rule.largest_weight, weights(fine).maxCoeff() * (1 - 1e-12));
    }
}

} // namespace
} // namespace wavebound
