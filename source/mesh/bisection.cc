#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/bisection.h>
#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/mesh_limits.h>

namespace wavebound {
namespace {

using namespace geometry;

/// Its vertices, ascending.
using Edge = std::array<unsigned int, 2>;

struct Simplex {
  std::array<unsigned int, 4> vertices{};
  /// The boundary part of the face opposite each corner, or no_index.
  std::array<unsigned int, 4> parts{};
  Edge longest_edge{};
  unsigned int ancestor = 0;
  unsigned int generations_left = 0;
};

/// Rivara's longest-edge propagation. An edge is split only when it is the longest of all cells
/// around it, and then in all of them at once, so the mesh is conforming after every step.
class Bisector {
public:
  Bisector(const CoarseMesh &coarse_mesh, const std::vector<unsigned int> &times)
      : coarse(coarse_mesh), n_corners(coarse.type.n_corners()), vertices(coarse.vertices),
        curved_nodes(coarse.curved_nodes), cells_at(vertices.size()),
        simplices(coarse.cells.size()) {
    for (int face = 0; face < n_corners; ++face) {
      const std::vector<int> corners = coarse.type.face_corners(face);
      opposite_corner[face] =
          n_corners * (n_corners - 1) / 2 - std::accumulate(corners.begin(), corners.end(), 0);
    }
    const std::vector<unsigned int> parts = CellFaces(coarse).find_parts(coarse.boundary_faces);
    for (unsigned int cell = 0; cell < simplices.size(); ++cell) {
      Simplex &simplex = simplices[cell];
      for (int i = 0; i < n_corners; ++i) {
        simplex.vertices[i] = coarse.cells[cell].vertices[i];
        simplex.parts[opposite_corner[i]] = parts[cell * n_corners + i];
        cells_at[simplex.vertices[i]].push_back(cell);
      }
      simplex.longest_edge = longest_edge(simplex);
      simplex.ancestor = cell;
      simplex.generations_left = times[cell];
    }
  }

  /// A generation at a time, which keeps the number of cells around a vertex small.
  void refine() {
    std::vector<unsigned int> due(simplices.size());
    std::iota(due.begin(), due.end(), 0U);
    while (!due.empty()) {
      const auto n_before = static_cast<unsigned int>(simplices.size());
      for (const unsigned int cell : due)
        if (simplices[cell].generations_left > 0)
          split_after_longer_neighbours(simplices[cell].longest_edge);
      for (unsigned int cell = n_before; cell < simplices.size(); ++cell)
        due.push_back(cell);
      const auto is_done = [&](const unsigned int c) { return simplices[c].generations_left == 0; };
      due.erase(std::remove_if(due.begin(), due.end(), is_done), due.end());
    }
  }

  CoarseMesh to_mesh() && {
    std::stable_sort(simplices.begin(), simplices.end(),
                     [](const Simplex &a, const Simplex &b) { return a.ancestor < b.ancestor; });
    CoarseMesh fine{coarse.type,    std::move(vertices),   {}, {},
                    coarse.regions, coarse.boundary_parts, {}, std::move(curved_nodes)};
    std::vector<unsigned int> parts;
    fine.cells.reserve(simplices.size());
    for (const Simplex &simplex : simplices) {
      const auto &v = simplex.vertices;
      fine.cells.push_back({{v[0], v[1], v[2], v[3]}, coarse.cells[simplex.ancestor].region});
      for (int face = 0; face < n_corners; ++face)
        parts.push_back(simplex.parts[opposite_corner[face]]);
    }
    fine.boundary_faces = CellFaces(fine).boundary_faces(parts);
    return fine;
  }

private:
  /// All cells must order their edges alike, so vertex numbers break ties and fma fixes the
  /// rounding wherever this is inlined.
  [[nodiscard]] Edge longest_edge(const Simplex &simplex) const {
    std::pair<double, Edge> longest{};
    for (int i = 0; i < n_corners; ++i)
      for (int j = 0; j < i; ++j) {
        const Edge edge = vertex_set<2>({simplex.vertices[i], simplex.vertices[j]}, 2);
        const auto [x, y, z] = vertices[edge[1]] - vertices[edge[0]];
        longest = std::max(longest, {std::fma(x, x, std::fma(y, y, z * z)), edge});
      }
    return longest.second;
  }

  /// n_corners if the vertex is no corner of the cell.
  [[nodiscard]] int corner_of(const unsigned int cell, const unsigned int vertex) const {
    const auto &v = simplices[cell].vertices;
    return static_cast<int>(std::find(v.begin(), v.begin() + n_corners, vertex) - v.begin());
  }

  void find_cells_around(const Edge &edge) {
    const int quiet_end = cells_at[edge[0]].size() <= cells_at[edge[1]].size() ? 0 : 1;
    around.clear();
    for (const unsigned int cell : cells_at[edge[quiet_end]])
      if (corner_of(cell, edge[1 - quiet_end]) < n_corners)
        around.push_back(cell);
  }

  /// The edges on the path grow strictly longer, so it ends.
  void split_after_longer_neighbours(const Edge edge) {
    for (path = {edge}; !path.empty();) {
      const Edge last = path.back();
      find_cells_around(last);
      const auto obstacle = std::find_if(around.begin(), around.end(), [&](const unsigned int c) {
        return simplices[c].longest_edge != last;
      });
      if (obstacle != around.end()) {
        path.push_back(simplices[*obstacle].longest_edge);
        continue;
      }
      const unsigned int middle = add_midpoint(last);
      if (!curved_nodes.empty())
        bend_new_edges(last, middle);
      for (const unsigned int cell : around)
        split_cell(cell, middle);
      path.pop_back();
    }
  }

  unsigned int add_midpoint(const Edge &edge) {
    const Point middle = CurvedEdges{vertices, curved_nodes, curved_nodes}.middle(edge);
    if (!(norm(vertices[edge[1]] - vertices[edge[0]]) > 1e-12 * norm(middle)))
      throw InputError(concat("The cells at ", describe(middle, coarse.type.dim),
                              " are too small for double precision. Refine less."));
    limits::check_coarse_cells(static_cast<double>(simplices.size() + around.size()));
    vertices.push_back(middle);
    cells_at.emplace_back();
    return vertices.size() - 1;
  }

  /// They run from the middle of the split edge to all corners of the cells around it.
  void bend_new_edges(const Edge &edge, const unsigned int middle) {
    CurvedEdges edges{vertices, curved_nodes, curved_nodes};
    for (const unsigned int cell : around)
      for (int corner = 0; corner < n_corners; ++corner) {
        const unsigned int vertex = simplices[cell].vertices[corner];
        edges.join({middle, vertex}, edge, {vertex, vertex});
      }
    curved_nodes.erase(edge_entity(edge));
  }

  /// Each half has the midpoint in place of one end of the edge, which keeps the orientation.
  void split_cell(const unsigned int cell, const unsigned int middle) {
    const auto sibling = static_cast<unsigned int>(simplices.size());
    const Simplex parent = simplices[cell];
    const auto [kept, handed_over] = parent.longest_edge;
    const auto half = [&](const int kept_corner, const int moved_corner) {
      Simplex child = parent;
      child.vertices[moved_corner] = middle;
      child.parts[kept_corner] = no_index;
      child.longest_edge = longest_edge(child);
      child.generations_left -= child.generations_left > 0 ? 1 : 0;
      return child;
    };
    const int a = corner_of(cell, kept);
    const int b = corner_of(cell, handed_over);
    simplices[cell] = half(a, b);
    simplices.push_back(half(b, a));

    *std::find(cells_at[handed_over].begin(), cells_at[handed_over].end(), cell) = sibling;
    cells_at[middle].push_back(cell);
    for (int c = 0; c < n_corners; ++c)
      if (c != b)
        cells_at[simplices[sibling].vertices[c]].push_back(sibling);
  }

  const CoarseMesh &coarse;
  int n_corners;
  std::array<int, 4> opposite_corner{};
  std::vector<Point> vertices;
  CurvedNodes curved_nodes;
  std::vector<std::vector<unsigned int>> cells_at;
  std::vector<Simplex> simplices;
  std::vector<Edge> path;
  /// The cells around the last edge of the path.
  std::vector<unsigned int> around;
};

} // namespace

CoarseMesh bisect(const CoarseMesh &mesh, const std::vector<unsigned int> &times) {
  if (mesh.type.n_corners() != mesh.type.dim + 1 || times.size() != mesh.cells.size())
    throw std::invalid_argument(
        "bisect takes lines, triangles or tetrahedra, and a count for each");
  double least_cells = 0;
  for (const unsigned int generations : times)
    least_cells += std::exp2(generations);
  limits::check_coarse_cells(least_cells);

  Bisector bisector(mesh, times);
  bisector.refine();
  return std::move(bisector).to_mesh();
}

} // namespace wavebound
