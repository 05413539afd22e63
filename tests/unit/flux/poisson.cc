#include "../operators/test_spaces.h"
#include <wavebound/flux/poisson_flux.h>
#include <wavebound/operators/poisson_solver.h>

#include <Eigen/LU>

namespace wavebound::test_spaces {
namespace {

/// What the equilibration gave on a cell.
struct CellResult {
  Vector load;
  Vector normal_moments;
  Vector values;
  double residual;
};

Vector first_column(const ConstRows rows, const int n_rows) {
  return Vector::NullaryExpr(n_rows, [&](const auto row) { return rows[row][0]; });
}

/// Solves −div κ∇u = shape and equilibrates.
struct PoissonFlux {
  explicit PoissonFlux(const Setting &setting)
      : space(setting.space), load(space, setting.problem.source, {1, 1}), equilibrator(space, 1e5),
        cells(space.n_owned_cells()) {
    Vector functional = space.layout().zero();
    std::copy_n(load.at_step(1, functional).vector, space.layout().n_owned, functional.data());
    const int n = space.element().size();
    equilibrate_poisson(
        equilibrator, space, load, PoissonSolver(setting.operators, 1e-13).solve(functional),
        [&](const std::size_t cell, const CellFlux &flux) {
          cells[cell] = {
              first_column(flux.moments, n),
              first_column(flux.normal_moments, equilibrator.flux_element().n_on_faces()),
              space.element().to_nodes() * first_column(flux.coefficients, n),
              flux.residual_norm(0)};
        });
  }

  /// Sums a function of the cells over all ranks.
  template <typename Function>
  [[nodiscard]] double sum(const Function &function) const {
    double total = 0;
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
      total += function(cell);
    return space.communicator().sum(total);
  }

  /// ‖∇(u − U)‖ in the norm of gradients.
  [[nodiscard]] double error(const Expression &exact) const {
    const auto &tables = space.element().tables(space.element().degree() + 4);
    return std::sqrt(sum([&](const std::size_t cell) {
      const CellClass &properties = space.cell_class(cell);
      const auto points = space.map(cell, tables.rule.points);
      Eigen::Matrix3Xd reference = Eigen::Matrix3Xd::Zero(3, tables.rule.size());
      Eigen::MatrixX3d gradient = reference.transpose();
      for (int d = 0; d < space.cell_type().dim; ++d) {
        reference.row(d) = tables.shape_gradients[d] * cells[cell].values;
        exact.derivative(static_cast<Variable>(d))
            .values(points.data(), points.size(), 0, gradient.col(d).data());
      }
      double square = 0;
      for (int q = 0; q < tables.rule.size(); ++q) {
        const Eigen::Matrix3d jacobian = properties.geometry.jacobian(tables.rule.points[q]);
        square += tables.rule.weights[q] * jacobian.determinant() *
                  (gradient.row(q).transpose() - jacobian.inverse().transpose() * reference.col(q))
                      .squaredNorm();
      }
      return properties.material.stiffness() * square;
    }));
  }

  const Space &space;
  Load load;
  Equilibrator equilibrator;
  std::vector<CellResult> cells;
};

class Flux : public testing::TestWithParam<Variant> {
protected:
  /// A product over the axes of a formula in X.
  static std::string product(const std::string &factor) {
    std::string text = "1";
    for (int d = 0; d < GetParam().type.dim; ++d) {
      std::string term = factor;
      std::replace(term.begin(), term.end(), 'X', "xyz"[d]);
      text += "*" + term;
    }
    return text;
  }
};
INSTANTIATE_TEST_SUITE_P(Parallel, Flux, testing::ValuesIn(all_variants()), variant_name);

// (σ, ∇v) + (r, v) vanishes for every smooth v that is zero on the Dirichlet boundary only if σ·n
// is continuous, is zero on the Neumann boundary, and div σ = r. These v are far from the discrete
// space.
TEST_P(Flux, IsInHdivWithTheRightDivergence) {
  for (const unsigned int seed : {1, 2}) {
    const Setting setting(GetParam(), random_mesh(GetParam().type, 3, 0.15, seed),
                          "2 + sin(3*x + y) + z*y", false, {2, 3});
    const PoissonFlux flux(setting);
    const Space &space = setting.space;
    const RaviartThomas &rt = flux.equilibrator.flux_element();
    const auto &tables = space.element().tables(12);
    const VectorTable basis = rt.values(tables.rule.points);
    const Expression test(concat("x * (1 - x) * cos(", 3 + seed, "*x - 5*y + 4*z)"),
                          {3, false, {}});
    const std::array slopes{test.derivative(Variable::x), test.derivative(Variable::y),
                            test.derivative(Variable::z)};

    double scale = 0;
    const double defect = flux.sum([&](const std::size_t cell) {
      const CellResult &result = flux.cells[cell];
      Vector dofs(rt.size());
      dofs << Vector::Random(rt.n_bubbles()), result.normal_moments, result.load;
      const auto points = space.map(cell, tables.rule.points);
      Vector values(points.size());
      test.values(points.data(), points.size(), 0, values.data());
      const double source =
          tables.rule.weights.dot(values.cwiseProduct(tables.modes * result.load));
      scale += std::abs(source);

      Eigen::MatrixX3d sigma = Eigen::MatrixX3d::Zero(tables.rule.size(), 3);
      Eigen::MatrixX3d gradient = sigma;
      for (int d = 0; d < space.cell_type().dim; ++d) {
        sigma.col(d) = basis[d] * dofs;
        slopes[d].values(points.data(), points.size(), 0, gradient.col(d).data());
      }
      double sum = source;
      for (int q = 0; q < tables.rule.size(); ++q)
        sum += tables.rule.weights[q] *
               gradient.row(q).dot(space.cell_class(cell).geometry.jacobian(tables.rule.points[q]) *
                                   sigma.row(q).transpose());
      return sum;
    });
    EXPECT_LT(std::abs(defect), 1e-8 * space.communicator().sum(scale));
  }
}

TEST_P(Flux, BoundsThePoissonErrorWithinAFactorOfOneAndAHalf) {
  const CellType &type = GetParam().type;
  const Material material{2, 3};
  const Setting setting(GetParam(),
                        random_mesh(type,
                                    type.dim < 3             ? 8
                                    : GetParam().degree == 1 ? 6
                                                             : 4,
                                    0.1),
                        concat(material.stiffness() * type.dim, "*pi^2*", product("sin(pi*X)")),
                        true, material);
  const PoissonFlux flux(setting);
  const double estimate = std::sqrt(flux.sum([&](const std::size_t cell) {
    const double poincare = setting.space.cell_class(cell).poincare_constant();
    const auto source = flux.load.on_cell(cell, {});
    const double oscillation = std::hypot(source->rest.norm(), source->higher_moments.norm()) /
                               std::sqrt(setting.space.cell_class(cell).geometry.min_determinant());
    return std::pow(flux.cells[cell].residual + poincare * oscillation, 2);
  }));
  const double effectivity = estimate / flux.error({product("sin(pi*X)"), {3, false, {}}});
  EXPECT_GE(effectivity, 1);
  EXPECT_LE(effectivity, 1.5);
}

// u = x (1 − x). On distorted hexes its flux is not in the Raviart–Thomas space.
TEST_P(Flux, ResidualVanishesOnlyIfTheSolutionIsDiscrete) {
  const CellType &type = GetParam().type;
  const Setting setting(GetParam(), random_mesh(type, 3, type.simplex || type.dim == 1 ? 0.15 : 0),
                        "2", false);
  const PoissonFlux flux(setting);
  const double residual = std::sqrt(
      flux.sum([&](const std::size_t cell) { return std::pow(flux.cells[cell].residual, 2); }));
  if (GetParam().degree >= 2)
    EXPECT_LT(residual, 1e-9);
  else
    EXPECT_GE(residual, flux.error({"x * (1 - x)", {3, false, {}}}) * (1 - 1e-9));
}

// Rectangular cells of degree 3 get sparse factors, and any others dense matrices.
TEST(ParallelFlux, IsContinuousInTheShapeOfTheCells) {
  for (const bool hanging : {false, true}) {
    const auto residual_square = [&](const double distortion) {
      const Variant variant{{3, false}, 3, hanging};
      const Setting setting(variant, random_mesh(variant.type, 2, distortion),
                            "2 + sin(3*x + 5*y) + z*y", false, {2, 3});
      const PoissonFlux flux(setting);
      return flux.sum(
          [&](const std::size_t cell) { return std::pow(flux.cells[cell].residual, 2); });
    };
    EXPECT_NEAR(residual_square(0) / residual_square(1e-8), 1, 1e-6);
  }
}

TEST(CellMatrices, AreSparseOnARectangularHex) {
  const Element element({3, false}, 4);
  std::array<Point, 8> corners{};
  for (int corner = 0; corner < 8; ++corner)
    for (int d = 0; d < 3; ++d)
      corners[corner][d] = (1 + 0.7 * d) * element.type().corner(corner)[d];
  const CellMatrices matrices =
      CellCondenser(element).build({{element.type(), corners.data()}, {}}, {Hat{1}});
  EXPECT_TRUE(matrices.has_factored_data());

  // A mode of the cell meets itself and one on each face. The symmetries split the faces' modes
  // into eight classes, of at most 27 sums or differences.
  const RowMatrix &norm = matrices.norm.dense();
  EXPECT_LE((norm.array().abs() > 1e-13 * norm.maxCoeff()).count(), 125 * 7 + 150 * (27 + 1));
}

} // namespace
} // namespace wavebound::test_spaces
