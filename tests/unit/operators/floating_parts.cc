#include "test_spaces.h"
#include <wavebound/operators/poisson_solver.h>

namespace wavebound::test_spaces {
namespace {

/// Three unit cubes, at x = 0, 2 and 4. Only the middle one has Dirichlet faces.
Space three_islands(const Variant &variant) {
  const unsigned int n = variant.type.dim == 3 ? 2 : 12;
  const CoarseMesh island = random_mesh(variant.type, n, 0.1);
  CoarseMesh mesh = island;
  for (auto &face : mesh.boundary_faces)
    face.part = 0;
  for (const int copy : {1, 2}) {
    const auto offset = static_cast<unsigned int>(mesh.vertices.size());
    for (const Point &vertex : island.vertices)
      mesh.vertices.push_back({vertex[0] + 2 * copy, vertex[1], vertex[2]});
    for (auto cell : island.cells) {
      for (int corner = 0; corner < mesh.type.n_corners(); ++corner)
        cell.vertices[corner] += offset;
      mesh.cells.push_back(cell);
    }
    for (auto face : island.boundary_faces) {
      for (int corner = 0; corner < mesh.type.n_face_corners(); ++corner)
        face.vertices[corner] += offset;
      face.part = copy % 2;
      mesh.boundary_faces.push_back(face);
    }
  }
  Problem problem{std::vector<Material>(mesh.regions.sets.size()),
                  std::vector(mesh.boundary_parts.sets.size(), BoundaryCondition::neumann),
                  {}};
  problem.conditions[1] = BoundaryCondition::dirichlet;
  const CellSelector corner = [](const Point &x) { return x[0] + x[1] + x[2] < 0.9; };
  return {DistributedMesh(Communicator(), mesh, 0, variant.hanging ? corner : CellSelector()),
          problem, variant.degree, false};
}

class Islands : public testing::TestWithParam<Variant> {};
INSTANTIATE_TEST_SUITE_P(Parallel, Islands, testing::ValuesIn(all_variants()), variant_name);

TEST_P(Islands, PoissonProblemsAreSolvedOnFloatingParts) {
  const Space space = three_islands(GetParam());
  const VectorLayout &layout = space.layout();
  const FloatingParts parts(space);
  EXPECT_EQ(parts.size(), 2);
  Vector wanted = layout.zero();
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const double x = space.cell(cell).corners[0][0];
    EXPECT_EQ(parts.of_cell(cell), x < 1.5 ? 0 : x < 3.5 ? -1 : 1);
    for (int node = 0; node < space.element().size(); ++node)
      wanted[space.dofs().of_cell(cell)[node]] += 100 + space.random_number(cell, 1, node);
  }
  space.dofs().condense(wanted);

  const WaveOperators operators(space);
  Vector load = layout.zero();
  operators.apply_stiffness(wanted, load);
  PoissonSolver solver(operators, 1e-12);
  Vector solution = solver.solve(load);
  Vector residual = layout.zero();
  operators.apply_stiffness(solution, residual);
  residual -= load;
  EXPECT_LT(layout.dot(residual, residual), 1e-22 * layout.dot(load, load));
  EXPECT_LE(solver.n_iterations(), 30);
}

} // namespace
} // namespace wavebound::test_spaces
