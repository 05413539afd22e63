#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/box.h>
#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/mesh_limits.h>

#include <algorithm>
#include <cmath>

namespace wavebound {
namespace {

using Index = std::array<unsigned int, 3>;

/// Lexicographic numbering of the points of a grid.
struct Lattice {
  Index extent{1, 1, 1};

  [[nodiscard]] unsigned int size() const { return extent[0] * extent[1] * extent[2]; }
  [[nodiscard]] Index index(const unsigned int n) const {
    return {n % extent[0], n / extent[0] % extent[1], n / extent[0] / extent[1]};
  }
  /// The number of a corner of the grid cell whose lowest point is `base`.
  [[nodiscard]] unsigned int corner(const Index &base, const unsigned int c) const {
    return base[0] + (c & 1) + extent[0] * (base[1] + (c / 2 & 1) + extent[1] * (base[2] + c / 4));
  }
};

/// The cells that fill one grid cell, in terms of its corners. A Kuhn simplex is a path along the
/// axes. Swapping corners 0 and 2 of the left-handed ones keeps the pairs of opposite edges, so
/// that uniform refinement gives the Kuhn split of the finer grid.
std::vector<std::vector<unsigned int>> grid_cell_pattern(const CellType &type) {
  if (type.simplex && type.dim == 2)
    return {{0, 1, 3}, {3, 2, 0}};
  if (type.simplex)
    return {{0, 1, 3, 7}, {5, 1, 0, 7}, {3, 2, 0, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {6, 4, 0, 7}};
  std::vector<unsigned int> corners(type.n_corners());
  std::iota(corners.begin(), corners.end(), 0U);
  return {corners};
}

void check_box(const Box &box, const std::size_t cells_per_grid_cell) {
  auto n_cells = static_cast<double>(cells_per_grid_cell);
  for (int d = 0; d < box.type.dim; ++d) {
    if (!(box.lower[d] < box.upper[d]) || !std::isfinite(box.upper[d] - box.lower[d]))
      throw InputError(concat("The box from ", describe(box.lower, box.type.dim), " to ",
                              describe(box.upper, box.type.dim), " is empty or unbounded. Put ",
                              "the upper corner above the lower one on every axis."));
    if (box.subdivisions[d] == 0)
      throw InputError("The box needs at least one subdivision on every axis.");
    n_cells *= box.subdivisions[d];
  }
  limits::check_coarse_cells(n_cells);
}

void add_boundary(CoarseMesh &mesh, const Lattice &points) {
  const int n_sides = 2 * mesh.type.dim;
  for (int side = 0; side < n_sides; ++side) {
    mesh.boundary_parts.groups.push_back(
        {side + 1, concat("xyz"[side / 2], side % 2 == 0 ? "min" : "max")});
    mesh.boundary_parts.sets.push_back({side + 1});
  }

  // Bit s says that the vertex lies on side s.
  std::vector<unsigned char> sides(points.size());
  for (unsigned int v = 0; v < points.size(); ++v)
    for (int side = 0; side < n_sides; ++side)
      if (points.index(v)[side / 2] == (side % 2 == 0 ? 0 : points.extent[side / 2] - 1))
        sides[v] |= 1U << side;

  const CellFaces faces(mesh);
  for (unsigned int face = 0; face < faces.size(); ++face) {
    const FaceVertices vertices = faces.vertices(face);
    unsigned int common = ~0U;
    for (int i = 0; i < mesh.type.n_face_corners(); ++i)
      common &= sides[vertices[i]];
    for (unsigned int part = 1; common != 0; ++part, common /= 2)
      if (common == 1)
        mesh.boundary_faces.push_back({vertices, part});
  }
}

} // namespace

CoarseMesh make_box(const Box &box) {
  CoarseMesh mesh;
  const int dim = box.type.dim;
  mesh.type = {dim, box.type.simplex && dim > 1};
  const auto pattern = grid_cell_pattern(mesh.type);
  check_box(box, pattern.size());

  Lattice grid_cells;
  Lattice points;
  for (int d = 0; d < dim; ++d) {
    grid_cells.extent[d] = box.subdivisions[d];
    points.extent[d] = box.subdivisions[d] + 1;
  }

  mesh.vertices.resize(points.size());
  for (unsigned int v = 0; v < points.size(); ++v)
    for (int d = 0; d < dim; ++d) {
      const unsigned int i = points.index(v)[d];
      const unsigned int n = box.subdivisions[d];
      mesh.vertices[v][d] =
          i == n ? box.upper[d] : box.lower[d] + (box.upper[d] - box.lower[d]) * i / n;
    }

  mesh.regions = {{{1, "box"}}, {{}, {1}}};
  mesh.cells.reserve(grid_cells.size() * pattern.size());
  for (unsigned int n = 0; n < grid_cells.size(); ++n)
    for (const auto &corners : pattern) {
      CoarseMesh::Cell &cell = mesh.cells.emplace_back();
      cell.region = 1;
      for (std::size_t c = 0; c < corners.size(); ++c)
        cell.vertices[c] = points.corner(grid_cells.index(n), corners[c]);
    }

  add_boundary(mesh, points);
  return mesh;
}

Box bounding_box(const CoarseMesh &mesh) {
  Box box{mesh.type, mesh.vertices.front(), mesh.vertices.front()};
  const auto include = [&](const Point &node) {
    for (int d = 0; d < mesh.type.dim; ++d) {
      box.lower[d] = std::min(box.lower[d], node[d]);
      box.upper[d] = std::max(box.upper[d], node[d]);
    }
  };
  for (const Point &vertex : mesh.vertices)
    include(vertex);
  for (const auto &[entity, node] : mesh.curved_nodes)
    include(node);
  return box;
}

double count_cells(const Box &box) {
  double n_cells = 1;
  for (int d = 0; d < box.type.dim; ++d)
    n_cells *= box.subdivisions[d] * (box.type.simplex ? d + 1. : 1.);
  return n_cells;
}

int coarsen(Box &box) {
  constexpr double small_enough = 4096;
  const auto axes = box.subdivisions.begin();
  int halvings = 0;
  for (; count_cells(box) > small_enough &&
         std::all_of(axes, axes + box.type.dim, [](const unsigned int n) { return n % 2 == 0; });
       ++halvings)
    std::for_each(axes, axes + box.type.dim, [](unsigned int &n) { n /= 2; });
  return halvings;
}

} // namespace wavebound
