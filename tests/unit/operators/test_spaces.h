#pragma once

#include <wavebound/base/format.h>
#include <wavebound/load/load.h>
#include <wavebound/mesh/box.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/gmsh/writer.h>
#include <wavebound/operators/wave_operators.h>

#include <gtest/gtest.h>

#include <numeric>
#include <random>

/// Finite element spaces on the unit cube for the tests of the numerics.
namespace wavebound::test_spaces {

struct Variant {
  CellType type;
  int degree;
  bool hanging = false;
};

inline std::vector<Variant> all_variants() {
  std::vector<Variant> variants{
      {{1, false}, 1},       {{1, false}, 4},       {{2, false}, 1},
      {{2, false}, 4},       {{3, false}, 1},       {{3, false}, 2},
      {{2, false}, 3, true}, {{3, false}, 1, true}, {{3, false}, 2, true}};
  for (int degree = 1; degree <= 3; ++degree)
    variants.insert(variants.end(), {{{2, true}, degree}, {{3, true}, degree}});
  variants.push_back({{2, true}, limits::triangle_degree});
  return variants;
}

inline std::string variant_name(const testing::TestParamInfo<Variant> &info) {
  return concat(info.param.type.plural_name(), info.param.degree,
                info.param.hanging ? "hanging" : "");
}

/// A random symmetry of the reference cell, which the reader turns back if it is a reflection.
inline void turn_randomly(const CellType &type, CoarseMesh::Cell &cell, std::mt19937 &random) {
  if (type.simplex) {
    std::shuffle(cell.vertices.begin(), cell.vertices.begin() + type.n_corners(), random);
    return;
  }
  std::array<int, 3> axes{0, 1, 2};
  std::shuffle(axes.begin(), axes.begin() + type.dim, random);
  const auto flips = random() % type.n_corners();
  const auto old = cell.vertices;
  for (int corner = 0; corner < type.n_corners(); ++corner) {
    std::size_t source = flips;
    for (int d = 0; d < type.dim; ++d)
      source ^= (corner >> d & 1U) << axes[d];
    cell.vertices[corner] = old[source];
  }
}

/// The vertices move by up to `distortion` cell sizes, along the sides if they are on one. Vertices
/// and cells are renumbered, and the cells turned.
inline CoarseMesh random_mesh(const CellType &type, const unsigned int n, const double distortion,
                              const unsigned int seed = 1) {
  std::mt19937 random(seed);
  CoarseMesh mesh = make_box({type, {}, {1, 1, 1}, {n, n, n}});
  std::vector<unsigned int> numbers(mesh.vertices.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  std::shuffle(numbers.begin(), numbers.end(), random);
  const auto old = mesh.vertices;
  for (std::size_t v = 0; v < old.size(); ++v)
    for (int d = 0; d < type.dim; ++d) {
      const double shift = std::uniform_real_distribution<>(-distortion, distortion)(random) / n;
      mesh.vertices[numbers[v]][d] = old[v][d] + (old[v][d] > 0 && old[v][d] < 1 ? shift : 0);
    }
  for (auto &face : mesh.boundary_faces)
    for (unsigned int &vertex : face.vertices)
      vertex = numbers[vertex];
  for (auto &cell : mesh.cells) {
    for (unsigned int &vertex : cell.vertices)
      vertex = numbers[vertex];
    turn_randomly(type, cell, random);
  }
  std::shuffle(mesh.cells.begin(), mesh.cells.end(), random);
  return parse_gmsh(to_gmsh(mesh), "random.msh");
}

/// A space with its operators and a load. Only the sides x = 0 and x = 1 are Dirichlet, unless all
/// are.
struct Setting {
  Setting(const Variant &variant, const CoarseMesh &mesh, const std::string &shape,
          const bool all_dirichlet = true, const Material &material = {},
          const std::string &wavelet = "1", const bool lumped = false)
      : problem(make_problem(mesh, shape, all_dirichlet, material, wavelet)),
        space(DistributedMesh(Communicator(), mesh, 0,
                              variant.hanging
                                  ? [](const Point &x) { return x[0] + x[1] + x[2] < 0.9; }
                                  : CellSelector()),
              problem, variant.degree, lumped),
        operators(space) {}

  static Problem make_problem(const CoarseMesh &mesh, const std::string &shape,
                              const bool all_dirichlet, const Material &material,
                              const std::string &wavelet) {
    Problem result{std::vector(mesh.regions.sets.size(), material), {}, {}};
    for (const auto &tags : mesh.boundary_parts.sets)
      result.conditions.push_back(all_dirichlet || tags.empty() || tags.front() <= 2
                                      ? BoundaryCondition::dirichlet
                                      : BoundaryCondition::neumann);
    result.source.terms.push_back({{wavelet, {0, true, {}}}, {shape, {3, false, {}}}});
    return result;
  }

  [[nodiscard]] Vector random_vector(const std::uint64_t seed) const {
    Vector vector = space.layout().zero();
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      for (int node = 0; node < space.element().size(); ++node)
        vector[space.dofs().of_cell(cell)[node]] += space.random_number(cell, seed, node);
    space.dofs().condense(vector);
    return vector;
  }

  /// Of an expanded vector.
  [[nodiscard]] Vector on_cell(const std::size_t cell, const Vector &vector) const {
    return Vector::NullaryExpr(space.element().size(), [&](const auto node) {
      return vector[space.dofs().of_cell(cell)[node]];
    });
  }

  Problem problem;
  Space space;
  WaveOperators operators;
};

} // namespace wavebound::test_spaces
