#include "../operators/test_spaces.h"
#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/box_constant.h>
#include <wavebound/operators/poisson_solver.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace wavebound::test_spaces {
namespace {

class ApproximationConstant : public testing::TestWithParam<Variant> {};
INSTANTIATE_TEST_SUITE_P(Serial, ApproximationConstant, testing::ValuesIn(all_variants()),
                         variant_name);

/// The coordinates of ∇v − c, where c·x has the mean derivatives of v on the reference cell.
Matrix varying_gradient(const Space &space, const std::size_t cell, const CellFlux &flux,
                        const int size) {
  const Element &element = space.element();
  const auto &tables = element.tables(element.degree() + 1);
  const Matrix modes = as_matrix(flux.coefficients, element.size(), size);
  Matrix means = Matrix::Zero(3, size);
  for (int axis = 0; axis < element.type().dim; ++axis)
    means.row(axis) = tables.rule.weights.transpose() * tables.mode_gradients[axis] * modes;
  const Matrix slopes =
      space.cell_class(cell).geometry.jacobian({0.5, 0.5, 0.5}).inverse().transpose() * means;
  const std::vector<Point> nodes = space.map(cell, element.nodes());
  Matrix linear(element.size(), size);
  for (int node = 0; node < element.size(); ++node)
    linear.row(node) = as_vector(nodes[node]).transpose() * slopes;
  return flux.matrices.gradient.dense() * Matrix(modes - element.to_modes() * linear);
}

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
      [&](const std::size_t cell, const CellFlux &flux) {
        const Matrix coordinates = as_matrix(flux.residual, flux.n_coordinates(), size);
        // Distorted cells add the error of the stiffness's rule.
        const double delta = space.cell_class(cell).rule_error;
        const double theta = 2 * delta * (space.element().degree() + 1);
        normal += (1 + theta) * coordinates.transpose() * coordinates;
        if (delta > 0) {
          const Matrix rest = 2 * delta * varying_gradient(space, cell, flux, size);
          normal += (1 + 1 / theta) * rest.transpose() * rest;
        }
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

// The best constant is the root of the largest eigenvalue of K⁻¹ less its Galerkin approximation. A
// much finer space stands in for the exact solutions, and power iteration finds it from below.
TEST(BoxConstant, IsAboveTheBestConstantAndCloseToIt) {
  for (const int degree : {1, 3}) {
    const CellType type{2, false};
    const CoarseMesh mesh = make_box({type, {}, {1, 2, 1}, {3, 4, 1}});
    const Setting coarse({type, degree}, mesh, "1", false, {2, 3});
    const Setting fine({type, 8}, mesh, "1", false, {2, 3});
    const Matrix embedding = coarse.space.element().shapes(fine.space.element().nodes());
    Matrix prolongation = Matrix::Zero(fine.space.layout().size, coarse.space.layout().size);
    for (std::size_t cell = 0; cell < fine.space.n_owned_cells(); ++cell)
      for (int i = 0; i < embedding.rows(); ++i)
        for (int j = 0; j < embedding.cols(); ++j)
          prolongation(fine.space.dofs().of_cell(cell)[i], coarse.space.dofs().of_cell(cell)[j]) =
              embedding(i, j);

    PoissonSolver on_coarse(coarse.operators, 1e-11), on_fine(fine.operators, 1e-11);
    Vector load = fine.random_vector(1);
    Vector functional = load;
    double square = 0;
    for (int iteration = 0; iteration < 20; ++iteration) {
      load /= std::sqrt(fine.operators.mass_norm_square(load));
      fine.operators.apply_mass(load, functional);
      Vector restricted = prolongation.transpose() * functional;
      coarse.space.dofs().condense(restricted);
      load = on_fine.solve(functional) - prolongation * on_coarse.solve(restricted);
      square = load.dot(functional);
    }
    const double ratio = box_constant(coarse.space).value() / std::sqrt(square);
    EXPECT_GE(ratio, 1);
    EXPECT_LE(ratio, 1.5);
  }
}

TEST(BoxConstant, IsOnlyForAGridInABox) {
  const CellType type{2, false};
  const CoarseMesh grid = make_box({type, {}, {1, 1, 1}, {3, 3, 1}});
  EXPECT_TRUE(box_constant(Setting({type, 2}, grid, "1").space));
  EXPECT_FALSE(box_constant(Setting({type, 2, true}, grid, "1").space));
  EXPECT_FALSE(box_constant(Setting({type, 2}, random_mesh(type, 3, 0.1), "1").space));
  CoarseMesh mixed = grid;
  mixed.boundary_faces.front().part = mixed.boundary_faces.front().part == 1 ? 3 : 1;
  for (auto &face : mixed.boundary_faces)
    if (face.part == 2 && &face != &mixed.boundary_faces.front()) {
      face.part = 4;
      break;
    }
  EXPECT_FALSE(box_constant(Setting({type, 2}, mixed, "1", false).space));
}

TEST(FactoredApproximationConstant, IsJustAboveTheDenseEigenvalue) {
  const CellType type{3, false};
  expect_inflation({{type, 3}, make_box({type, {}, {1, 2, 1}, {2, 2, 1}}), "1", false, {2, 3}});
}

} // namespace
} // namespace wavebound::test_spaces
