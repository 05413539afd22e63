#include "test_spaces.h"
#include <wavebound/base/errors.h>
#include <wavebound/operators/poisson_solver.h>
#include <wavebound/operators/stability.h>
#include <wavebound/stepping/stepper.h>

namespace wavebound::test_spaces {
namespace {

class Operators : public testing::TestWithParam<Variant> {};
INSTANTIATE_TEST_SUITE_P(Parallel, Operators, testing::ValuesIn(all_variants()), variant_name);

TEST_P(Operators, KernelsAgreeWithCellMatrices) {
  const CellType &type = GetParam().type;
  // The cells of the box line up, with one left over.
  for (const CoarseMesh &mesh : {random_mesh(type, 3, 0), random_mesh(type, 3, 0.15),
                                 make_box({type, {}, {2, 1, 0.5}, {17, 2, 2}})}) {
    const Setting setting(GetParam(), mesh, "1", false, {2, 3});
    const Space &space = setting.space;
    const Element &element = space.element();
    Vector x = setting.random_vector(1);
    Vector y = setting.random_vector(2);
    Vector mass = space.layout().zero();
    Vector stiffness = mass;
    setting.operators.apply_mass(x, mass);
    setting.operators.apply_stiffness(x, stiffness);

    space.dofs().expand(y);
    std::array<double, 2> sums{};
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
      const Vector trial = setting.on_cell(cell, x);
      const Vector test = setting.on_cell(cell, y);
      const CellClass &properties = space.cell_class(cell);
      sums[0] += (element.to_modes() * test).dot(modal_mass(element, properties, false) * trial);
      sums[1] += test.dot(cell_stiffness(element, properties) * trial);
    }
    space.communicator().sum(sums.data(), sums.size());
    EXPECT_NEAR(space.layout().dot(y, mass) / sums[0], 1, 1e-10);
    EXPECT_NEAR(space.layout().dot(y, stiffness) / sums[1], 1, 1e-10);
  }
}

TEST_P(Operators, EnergyIsConservedOnceTheSourceIsOff) {
  const Setting setting(GetParam(), random_mesh(GetParam().type, 3, 0.1), "1 + x*x", false, {2, 3},
                        "if(t < 0.1, t * (0.1 - t), 0)");
  const TimeGrid grid{0.99 * critical_time_step(setting.operators), 1000};
  Load load(setting.space, setting.problem.source, grid);
  Stepper scheme(setting.operators, load, nullptr, grid, 1e-13,
                 Stepper::State::rest(setting.space, 0), false);
  while (grid.time(scheme.state().step - 1) < 0.1)
    scheme.advance();
  const double energy = scheme.energy();
  ASSERT_GT(energy, 0);
  for (int step = 0; step < 100; ++step)
    scheme.advance();
  EXPECT_NEAR(scheme.energy() / energy, 1, 1e-10);
}

TEST_P(Operators, PoissonSolvesTakeFewIterations) {
  const CellType &type = GetParam().type;
  const Setting setting(GetParam(), random_mesh(type, type.dim == 3 ? 5 : 20, 0.1), "1", false);
  const Vector load = setting.random_vector(1);
  PoissonSolver solver(setting.operators, 1e-8);
  Vector solution = solver.solve(load);
  Vector residual = setting.space.layout().zero();
  setting.operators.apply_stiffness(solution, residual);
  residual -= load;
  const VectorLayout &layout = setting.space.layout();
  EXPECT_LT(layout.dot(residual, residual), 1e-14 * layout.dot(load, load));
  EXPECT_LE(solver.n_iterations(), 15);
}

// A correction of degree 1 would need more than a thousand iterations.
TEST(ParallelPoisson, ConvergesOnStretchedCells) {
  const CellType type{2, false};
  const Setting setting({type, 3}, make_box({type, {}, {1, 1e-3}, {32, 32}}), "1", false);
  PoissonSolver solver(setting.operators, 1e-6);
  (void)solver.solve(setting.random_vector(1));
  EXPECT_LT(solver.n_iterations(), 200);
}

TEST(ParallelLeapfrog, LumpedStepsFollowTheRecurrence) {
  const CellType type{3, false};
  const Setting setting({type, 2}, make_box({type, {}, {3, 1, 1}, {25, 4, 6}}),
                        "if(y > 0.5, 1 + x*y, 0)", false, {2, 3}, "if(t < 0.011, 1 + t, 0)", true);
  const VectorLayout &layout = setting.space.layout();
  const Eigen::Index n = layout.n_owned;
  const TimeGrid grid{0.002, 10};
  Load load(setting.space, setting.problem.source, grid);
  Stepper scheme(setting.operators, load, nullptr, grid, 0, Stepper::State::rest(setting.space, 1),
                 false);

  Vector earlier = layout.zero();
  Vector u = layout.zero();
  Vector forces = layout.zero();
  for (Step step = 1; step <= grid.n_steps; ++step) {
    setting.operators.apply_stiffness(u, forces);
    const RightHandSide::Term term = load.at_step(step, forces);
    const Vector accelerations = (term.factor * Vector::Map(term.vector, n) - forces.head(n))
                                     .cwiseQuotient(setting.operators.nodal_masses().head(n));
    earlier.head(n) = 2 * u.head(n) - earlier.head(n) + std::pow(grid.time_step, 2) * accelerations;
    u.swap(earlier);
    scheme.advance(step % 3 == 0);
  }
  const Vector difference = scheme.state().displacement - u;
  EXPECT_LT(layout.dot(difference, difference), 1e-24 * layout.dot(u, u));

  // The source has ended.
  scheme.advance();
  const double energy = scheme.energy();
  for (int step = 1; step <= 50; ++step)
    scheme.advance(step == 50);
  EXPECT_NEAR(scheme.energy() / energy, 1, 1e-11);
}

TEST(ParallelStability, LimitOnAUniformLineIsJustBelowTheKnownOne) {
  constexpr unsigned int n = 400;
  const CoarseMesh mesh = make_box({{1, false}, {}, {1}, {n}});
  for (const auto &[degree, lumped, limit] : {std::tuple(1, false, std::sqrt(1. / 3)),
                                              {2, false, std::sqrt(1. / 15)},
                                              {3, false, 0.15334},
                                              {1, true, 1.}}) {
    const Setting setting({mesh.type, degree}, mesh, "1", true, {}, "1", lumped);
    const double ratio = critical_time_step(setting.operators) * n / limit;
    EXPECT_LT(ratio, 1);
    EXPECT_GT(ratio, 0.985);
  }
}

TEST(ParallelStability, BlowUpIsReportedJustAboveTheLimit) {
  const CellType type{2, true};
  const Setting setting({type, 2}, random_mesh(type, 4, 0.2), "x", true, {}, "exp(-50*t)");
  const TimeGrid grid{1.03 * critical_time_step(setting.operators), 400};
  Load load(setting.space, setting.problem.source, grid);
  Stepper scheme(setting.operators, load, nullptr, grid, 1e-12,
                 Stepper::State::rest(setting.space, 0), false);
  const auto run = [&] {
    for (Step step = 0; step < grid.n_steps; ++step) {
      scheme.advance();
      scheme.energy();
    }
  };
  EXPECT_THROW(run(), RunError);
}

TEST(ParallelLoad, IntegratesAGaussianFarNarrowerThanACell) {
  constexpr double width = 1e-4;
  for (const CellType type : {CellType{1, false}, {2, false}, {2, true}, {3, false}, {3, true}}) {
    const std::string squares[] = {"(x-0.31)^2", "+(y-0.27)^2", "+(z-0.62)^2"};
    const std::string radius = std::accumulate(squares, squares + type.dim, std::string());
    const Setting setting({type, 2}, random_mesh(type, 2, 0.1),
                          concat("exp(-(", radius, ")/", width, "^2)"));
    const Load load(setting.space, setting.problem.source, {1, 1});
    double integral = 0;
    for (std::size_t cell = 0; cell < setting.space.n_owned_cells(); ++cell)
      if (const auto source = load.on_cell(cell, {}); !source->vanishes())
        integral += source->moments(0, 0) / setting.space.element().constant_mode();
    integral = setting.space.communicator().sum(integral);

    EXPECT_FALSE(load.unresolved_point()) << type.plural_name();
    EXPECT_NEAR(integral / std::pow(std::sqrt(M_PI) * width, type.dim), 1, 1e-4)
        << type.plural_name();
    EXPECT_NEAR(load.shape_products()(0, 0) / std::pow(std::sqrt(M_PI / 2) * width, type.dim), 1,
                1e-4);
  }
}

} // namespace
} // namespace wavebound::test_spaces
