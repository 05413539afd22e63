#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/mesh_limits.h>
#include <wavebound/mesh/uniform_refinement.h>

#include <stdexcept>

namespace wavebound {
namespace {

using namespace geometry;

/// The corners of a child. The number ab is the midpoint of the parent's corners a and b, counted
/// from 1, and aa is corner a itself.
using Child = std::array<int, 4>;

/// The children of a simplex of dimension 0 to 3, all oriented like their parent.
///
/// The tetrahedra follow Freudenthal's and Bey's rule: they share the diagonal 13-24 and fall
/// into three classes of shapes however often they are split. Two have their first and third corner
/// swapped, which turns them right-handed and leaves their own children the same.
const std::vector<Child> &children_of_simplex(const int dim) {
  static const std::array<std::vector<Child>, 4> children{
      {{{11}},
       {{11, 12}, {12, 22}},
       {{11, 12, 13}, {12, 22, 23}, {13, 23, 33}, {23, 13, 12}},
       {{11, 12, 13, 14},
        {12, 22, 23, 24},
        {13, 23, 33, 34},
        {14, 24, 34, 44},
        {12, 13, 14, 24},
        {23, 13, 12, 24},
        {13, 14, 24, 34},
        {24, 23, 13, 34}}}};
  return children[dim];
}

/// Rotates a tetrahedron so that its children share the shortest of the three diagonals. Only a
/// clear gain counts, so that round-off does not decide between equal ones.
void choose_diagonal(CoarseMesh::Cell &cell, const std::vector<Point> &x) {
  CoarseMesh::Cell rotated = cell;
  auto &v = rotated.vertices;
  double shortest = std::numeric_limits<double>::infinity();
  for (int turn = 0; turn < 3; ++turn) {
    const double length = norm((x[v[0]] - x[v[1]]) + (x[v[2]] - x[v[3]]));
    if (length < (1 - 1e-6) * shortest) {
      shortest = length;
      cell = rotated;
    }
    std::rotate(v.begin() + 1, v.begin() + 2, v.begin() + 4);
  }
}

/// Adds a vertex to `vertices` for each edge that is asked for.
class Midpoints {
public:
  Midpoints(std::vector<Point> &all_vertices, const CurvedEdges &curved_edges)
      : vertices(all_vertices), curves(curved_edges), edges(all_vertices.size()) {}

  unsigned int between(const unsigned int a, const unsigned int b) {
    if (a == b)
      return a;
    const auto [low, high] = std::minmax(a, b);
    auto &known = edges[low];
    auto edge = std::lower_bound(known.begin(), known.end(), std::pair(high, 0U));
    if (edge == known.end() || edge->first != high) {
      edge = known.emplace(edge, high, vertices.size());
      vertices.push_back(curves.middle({a, b}));
    }
    return edge->second;
  }

private:
  std::vector<Point> &vertices;
  const CurvedEdges &curves;
  /// For the lower end of each edge, sorted: the higher end and the midpoint.
  std::vector<std::vector<std::pair<unsigned int, unsigned int>>> edges;
};

/// Appends the children of a cell or a face, which inherit its label.
template <typename Simplex>
void split(const Simplex &parent, const int dim, Midpoints &midpoints, std::vector<Simplex> &all) {
  for (const Child &corners : children_of_simplex(dim)) {
    Simplex &child = all.emplace_back(parent);
    for (int c = 0; c <= dim; ++c)
      child.vertices[c] = midpoints.between(parent.vertices[corners[c] / 10 - 1],
                                            parent.vertices[corners[c] % 10 - 1]);
  }
}

/// Gives the edges of a curved cell's children their nodes.
void bend_children(const CoarseMesh::Cell &parent, const int dim, Midpoints &midpoints,
                   CurvedEdges &curves) {
  const auto ends = [&](const int corner) {
    return CurvedEdges::Ends{parent.vertices[corner / 10 - 1], parent.vertices[corner % 10 - 1]};
  };
  for (const Child &corners : children_of_simplex(dim))
    for (int to = 1; to <= dim; ++to)
      for (int from = 0; from < to; ++from) {
        const CurvedEdges::Ends a = ends(corners[from]);
        const CurvedEdges::Ends b = ends(corners[to]);
        curves.join({midpoints.between(a[0], a[1]), midpoints.between(b[0], b[1])}, a, b);
      }
}

} // namespace

CoarseMesh refine_uniformly(const CoarseMesh &mesh) {
  const int dim = mesh.type.dim;
  if (mesh.type.n_corners() != dim + 1)
    throw std::invalid_argument("refine_uniformly takes lines, triangles and tetrahedra");
  const std::size_t n_cells = mesh.cells.size() * mesh.type.n_children();
  limits::check_coarse_cells(static_cast<double>(n_cells));

  CoarseMesh fine{mesh.type, mesh.vertices, {}, {}, mesh.regions, mesh.boundary_parts, {}};
  CurvedEdges curves{fine.vertices, mesh.curved_nodes, fine.curved_nodes};
  Midpoints midpoints(fine.vertices, curves);
  fine.cells.reserve(n_cells);
  for (CoarseMesh::Cell cell : mesh.cells) {
    if (dim == 3)
      choose_diagonal(cell, mesh.vertices);
    split(cell, dim, midpoints, fine.cells);
    if (bend_of(mesh, mesh.type, cell.vertices.data()))
      bend_children(cell, dim, midpoints, curves);
  }

  std::vector<CoarseMesh::BoundaryFace> boundary;
  for (const CoarseMesh::BoundaryFace &face : mesh.boundary_faces)
    split(face, dim - 1, midpoints, boundary);
  const CellFaces faces(fine);
  fine.boundary_faces = faces.boundary_faces(faces.find_parts(boundary));
  return fine;
}

} // namespace wavebound
