#include "../operators/test_spaces.h"
#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/operators/poisson_solver.h>

#include <Eigen/Eigenvalues>

namespace wavebound::test_spaces {
namespace {

class ApproximationConstant : public testing::TestWithParam<Variant> {};
INSTANTIATE_TEST_SUITE_P(Serial, ApproximationConstant, testing::ValuesIn(all_variants()),
                         variant_name);

/// The largest eigenvalue of QᵀQ for the map Q from r to q. It is built column by column, with
/// neither the transposed equilibration nor Lanczos.
double dense_eigenvalue(const Setting &setting, Equilibrator &equilibrator) {
  const Space &space = setting.space;
  const int n = space.element().size();
  const auto size = static_cast<int>(space.n_owned_cells()) * n;
  const auto scale = [&](const std::size_t cell) {
    const CellClass &properties = space.cell_class(cell);
    return std::sqrt(properties.material.density * properties.geometry.max_determinant());
  };

  PoissonSolver poisson(setting.operators, 1e-11);
  Matrix solutions(space.layout().size, size);
  for (int column = 0; column < size; ++column) {
    Vector functional = space.layout().zero();
    for (int node = 0; node < n; ++node)
      functional[space.dofs().of_cell(column / n)[node]] =
          scale(column / n) * space.element().to_modes()(column % n, node);
    space.dofs().condense(functional);
    Vector solution = poisson.solve(functional);
    space.dofs().expand(solution);
    solutions.col(column) = solution;
  }

  const RowBuffer rows = to_rows(solutions, size);
  Matrix normal = Matrix::Zero(size, size);
  equilibrator.equilibrate(
      size,
      [&](const std::size_t cell, const CellFields &fields) {
        space.gather(cell, rows.rows(), fields.values);
        zero_rows(fields.moments, n);
        for (int i = 0; i < n; ++i)
          fields.moments[i][cell * n + i] = scale(cell);
      },
      [&](std::size_t /*cell*/, const CellFlux &flux) {
        normal += as_matrix(flux.residual, flux.n_coordinates, size).transpose() *
                  as_matrix(flux.weighted_residual, flux.n_coordinates, size);
      });
  return Eigen::SelfAdjointEigenSolver<Matrix>(normal, Eigen::EigenvaluesOnly)
      .eigenvalues()
      .maxCoeff();
}

// On so small a mesh Lanczos converges, which leaves only the inflation by 1/(1 − ε) with ε = 0.1.
void expect_inflation(const Setting &setting) {
  Equilibrator equilibrator(setting.space, 1e9);
  const double eigenvalue = dense_eigenvalue(setting, equilibrator);
  const double constant = approximation_constant(setting.operators, equilibrator, 1e-9);
  const double inflation =
      (constant * constant - std::pow(projection_constant(setting.space), 2)) / eigenvalue;
  EXPECT_NEAR(inflation, 1 / 0.9, 2e-3);
}

TEST_P(ApproximationConstant, IsJustAboveTheDenseEigenvalue) {
  const CellType &type = GetParam().type;
  expect_inflation(
      {GetParam(), random_mesh(type, type.dim == 3 ? 2 : 3, 0.15), "1", false, {2, 3}});
}

TEST(FactoredApproximationConstant, IsJustAboveTheDenseEigenvalue) {
  const CellType type{3, false};
  expect_inflation({{type, 3}, make_box({type, {}, {1, 2, 1}, {2, 2, 1}}), "1", false, {2, 3}});
}

} // namespace
} // namespace wavebound::test_spaces
