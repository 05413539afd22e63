#include "test_spaces.h"
#include <wavebound/operators/mass_solver.h>

namespace wavebound::test_spaces {
namespace {

/// The unit cube with a Dirichlet side at x = 0 and absorbing others. Beyond x = ½ the medium is
/// heavier and attenuates.
struct LossySetting {
  static constexpr Material light{2, 3, 0};
  static constexpr Material heavy{50, 3, 7};

  LossySetting(const Variant &variant, const bool lumped, const double distortion)
      : space(make_space(variant, lumped, distortion)), operators(space) {}

  static Space make_space(const Variant &variant, const bool lumped, const double distortion) {
    CoarseMesh mesh = random_mesh(variant.type, variant.type.dim == 1 ? 8 : 2, distortion);
    for (auto &cell : mesh.cells) {
      double x = 0;
      for (int corner = 0; corner < mesh.type.n_corners(); ++corner)
        x += mesh.vertices[cell.vertices[corner]][0] / mesh.type.n_corners();
      cell.region = x > 0.5 ? 1 : 0;
    }
    mesh.regions.sets.resize(2);
    Problem problem{{light, heavy}, {}, {}};
    for (const auto &tags : mesh.boundary_parts.sets)
      problem.conditions.push_back(!tags.empty() && tags.front() == 1
                                       ? BoundaryCondition::dirichlet
                                       : BoundaryCondition::absorbing);
    const CellSelector corner = [](const Point &x) { return x[0] + x[1] + x[2] < 0.9; };
    return {DistributedMesh(Communicator(), mesh, 0, variant.hanging ? corner : CellSelector()),
            problem, variant.degree, lumped};
  }

  Space space;
  WaveOperators operators;
};

/// The nodal values of a function, at the Dirichlet nodes too.
Vector at_nodes(const Space &space, const std::function<double(const Point &)> &function) {
  Vector values = space.layout().zero();
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const auto points = space.map(cell, space.element().nodes());
    for (int node = 0; node < space.element().size(); ++node)
      if (const auto position = space.dofs().of_cell(cell)[node];
          position < space.dofs().first_expanded())
        values[position] = function(points[node]);
  }
  return values;
}

Vector rough_load(const Space &space) {
  Vector load = at_nodes(space, [](const Point &x) { return std::sin(91 * x[0] + 57 * x[1]); });
  load.tail(load.size() - space.layout().n_owned).setZero();
  return load;
}

std::vector<bool> mass_matrices_of(const Variant &variant) {
  if (variant.type.simplex && variant.degree > 1)
    return {false};
  return {false, true};
}

class Masses : public testing::TestWithParam<Variant> {};
INSTANTIATE_TEST_SUITE_P(Parallel, Masses, testing::ValuesIn(all_variants()), variant_name);

// With u = 1, which is not zero on the Dirichlet side, and v = x every rule is exact.
TEST_P(Masses, ProductsIntegrateTheMediumAndTheBoundary) {
  constexpr Material light = LossySetting::light;
  constexpr Material heavy = LossySetting::heavy;
  const double mass = (light.density + 3 * heavy.density) / 8;
  const double loss = 3 * heavy.density * heavy.attenuation / 8 + heavy.impedance() +
                      (GetParam().type.dim - 1) * (light.impedance() + 3 * heavy.impedance()) / 4;
  for (const bool lumped : mass_matrices_of(GetParam())) {
    const LossySetting setting(GetParam(), lumped, 0);
    const auto &[space, operators] = setting;
    const VectorLayout &layout = space.layout();
    Vector u = at_nodes(space, [](const Point & /*x*/) { return 1.; });
    const Vector v = at_nodes(space, [](const Point &x) { return x[0]; });
    Vector result = layout.zero();

    operators.add_absorption(u, result);
    EXPECT_NEAR(layout.dot(v, result) / loss, 1, 1e-10);
    operators.apply_mass(u, result, 0.3);
    EXPECT_NEAR(layout.dot(v, result) / (mass + 0.3 * loss), 1, 1e-10);
    EXPECT_TRUE(result.tail(layout.size - layout.n_owned).isZero(0));
    EXPECT_NEAR(operators.mass_norm_square(u) / (light.density + heavy.density), 0.5, 1e-10);
    operators.apply_stiffness(u, result);
    EXPECT_LT(std::sqrt(layout.dot(result, result)), 1e-10 * heavy.stiffness());
  }
}

std::vector<Variant> lumped_variants() {
  std::vector<Variant> variants;
  for (const Variant &variant : all_variants())
    if (mass_matrices_of(variant).back())
      variants.push_back(variant);
  return variants;
}

class LumpedMasses : public testing::TestWithParam<Variant> {};
INSTANTIATE_TEST_SUITE_P(Parallel, LumpedMasses, testing::ValuesIn(lumped_variants()),
                         variant_name);

TEST_P(LumpedMasses, SolvesReachRoundOff) {
  const LossySetting setting(GetParam(), true, 0.1);
  const auto &[space, operators] = setting;
  const VectorLayout &layout = space.layout();
  MassSolver solver(operators, 0.3, 1e-2);
  EXPECT_EQ(solver.is_diagonal(), !GetParam().hanging);
  const Vector load = rough_load(space);
  for (const double size : {1., 1e-150, 1e-200}) {
    Vector x = layout.zero();
    solver.solve(size * load, x);
    Vector residual = layout.zero();
    operators.apply_mass(x, residual, 0.3);
    residual = residual / size - load;
    EXPECT_LT(layout.dot(residual, residual), 1e-26 * layout.dot(load, load));
    EXPECT_EQ(solver.residual_norm(), 0);
  }
}

TEST_P(Masses, ResidualNormIsAnUpperValue) {
  const LossySetting setting(GetParam(), false, 0.2);
  const auto &[space, operators] = setting;
  const VectorLayout &layout = space.layout();
  const Vector load = rough_load(space);
  // A loose tolerance stops the iteration before it has exhausted a small space.
  MassSolver solver(operators, 0.3, 0.5);
  Vector x = layout.zero();
  solver.solve(load, x);
  Vector residual = layout.zero();
  operators.apply_mass(x, residual, 0.3);
  residual -= load;

  Vector lifted = layout.zero();
  MassSolver(operators, 0, 1e-12).solve(residual, lifted);
  const double norm = std::sqrt(layout.dot(residual, lifted));
  EXPECT_GE(solver.residual_norm(), norm);
  EXPECT_LT(solver.residual_norm(), 100 * norm);
}

} // namespace
} // namespace wavebound::test_spaces
