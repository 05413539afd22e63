#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/boundary_contact.h>
#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/jacobian_bounds.h>
#include <wavebound/mesh/validation.h>

namespace wavebound {
namespace {

using namespace geometry;

/// The largest det J that round-off in the coordinates could give a flat cell.
double flatness_threshold(const CellType &type, const std::array<Point, 8> &corners) {
  double size = 0;
  for (int c = 1; c < type.n_corners(); ++c)
    size = std::max(size, norm(corners[c] - corners[0]));
  return (1e-12 * size + 1e-15 * norm(corners[0])) * std::pow(size, type.dim - 1);
}

/// Swaps the first two axes of the reference cell, or the ends of a line.
void mirror(const CellType &type, CoarseMesh::Cell &cell) {
  std::swap(cell.vertices[1], cell.vertices[type.dim == 1 ? 0 : 2]);
  std::swap(cell.vertices[5], cell.vertices[6]);
}

void orient_cells(CoarseMesh &mesh, const FileNumbers &numbers) {
  for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell) {
    const CellMap map = map_of(mesh, mesh.cells[cell]);
    const auto [low, high] = determinant_range(mesh.type, map.corners.data(), map.curve());
    const double threshold = flatness_threshold(mesh.type, map.corners);
    if (high < -threshold)
      mirror(mesh.type, mesh.cells[cell]);
    else if (std::max(-low, high) <= threshold)
      throw InputError(
          concat(numbers.element(mesh, cell), " is degenerate: it is flat, with zero ",
                 std::array{"length", "area", "volume"}[mesh.type.dim - 1],
                 ". Remove slivers and repeated points from the geometry (Coherence;) ",
                 "and mesh again."));
    else if (low <= threshold && map.bend)
      throw InputError(concat(
          numbers.element(mesh, cell),
          " is curved so much that it is tangled: ", "its Jacobian determinant ranges from ", low,
          " to ", high, " and must stay clear of zero. Mesh again with smaller cells there, ",
          "or with Mesh.HighOrderOptimize = 2."));
    else if (low <= threshold)
      throw InputError(concat(numbers.element(mesh, cell), " is ",
                              mesh.type.dim == 2 ? "not strictly convex" : "tangled or collapsed",
                              ": its Jacobian determinant ranges from ", low, " to ", high,
                              " and must stay clear of zero. Mesh again with smaller cells there, ",
                              "more Mesh.Smoothing, or without Recombine."));
  }
}

/// How a face runs when seen from outside its cell.
struct Winding {
  /// Differs between two cells on opposite sides of the face.
  bool ascending;
  /// On a quadrilateral the vertex opposite the lowest one, which fixes its edges.
  unsigned int across;
};

Winding winding(const CellType &type, const CellFaces &faces, const unsigned int face) {
  const FaceVertices v = faces.vertices(face);
  const int n = type.n_face_corners();
  // The faces of a simplex all turn the same way; those of a hex alternate by axis and side.
  const int local = faces.local_face(face);
  const bool flipped = !type.simplex && (local / 2 + local) % 2 == 1;
  if (n <= 2)
    return {flipped != (n == 2 && v[0] < v[1]), 0};
  const FaceVertices ring = n == 3 ? v : FaceVertices{v[0], v[1], v[3], v[2]};
  const auto lowest = std::min_element(ring.begin(), ring.begin() + n) - ring.begin();
  return {flipped != (ring[(lowest + 1) % n] < ring[(lowest + n - 1) % n]),
          n == 4 ? ring[(lowest + 2) % n] : 0};
}

/// For each face the same face of the cell on its other side, or no_index.
std::vector<unsigned int> match_faces(const CoarseMesh &mesh, const FileNumbers &numbers) {
  const CellFaces faces(mesh);
  const auto element = [&](const unsigned int f) { return numbers.element(mesh, faces.cell(f)); };
  std::vector<unsigned int> twins(faces.size(), no_index);
  group_by_vertex_set(
      faces.size(), mesh.vertices.size(),
      [&](const unsigned int f) {
        return vertex_set(faces.vertices(f), mesh.type.n_face_corners());
      },
      [&](const std::vector<unsigned int> &same) {
        if (same.size() == 1)
          return;
        if (same.size() > 2)
          throw InputError(
              concat("more than two cells share a face, so they overlap: ", element(same[0]), ", ",
                     element(same[1]), " and ", element(same[2]), ". ", overlap_remedy));
        const Winding first = winding(mesh.type, faces, same[0]);
        const Winding second = winding(mesh.type, faces, same[1]);
        if (first.across != second.across)
          throw InputError(concat(element(same[0]), " and ", element(same[1]), " join the four ",
                                  "nodes of their common face by different edges, so the face is ",
                                  "twisted. Correct their node order, or mesh again."));
        if (first.ascending == second.ascending)
          throw InputError(concat("the mesh is folded: ", element(same[0]), " and ",
                                  element(same[1]), " overlap on the same side of their common ",
                                  "face. ", overlap_remedy));
        twins[same[0]] = same[1];
        twins[same[1]] = same[0];
      });
  return twins;
}

[[noreturn]] void refuse_pinch(const std::string &place) {
  throw InputError(
      concat("parts of the mesh touch only at a vertex or along an edge: the cells at ", place,
             " are not connected through faces. Move the parts apart, or let ",
             "them share a face, and mesh again."));
}

/// The flux of a vertex patch can be balanced only if it can pass between all of its cells.
void check_vertex_patches(const CoarseMesh &mesh, const std::vector<unsigned int> &twins,
                          const FileNumbers &numbers) {
  const CellFaces faces(mesh);
  const unsigned int n_faces = mesh.type.n_faces();
  const int n_corners = mesh.type.n_corners();
  std::vector<bool> vertex_seen(mesh.vertices.size());
  // Bit c says that the cell was reached in the walk around its corner c.
  std::vector<unsigned char> reached(mesh.cells.size());
  std::vector<unsigned int> pending;

  const auto walk_around = [&](const unsigned int vertex, const unsigned int start) {
    for (pending = {start}; !pending.empty();) {
      const unsigned int cell = pending.back();
      pending.pop_back();
      const auto &vertices = mesh.cells[cell].vertices;
      const auto corner =
          std::find(vertices.begin(), vertices.begin() + n_corners, vertex) - vertices.begin();
      if (((reached[cell] >> corner) & 1) != 0)
        continue;
      reached[cell] |= 1U << corner;
      for (unsigned int face = cell * n_faces; face < (cell + 1) * n_faces; ++face) {
        const std::vector<int> &corners = faces.corners(face);
        if (twins[face] != no_index && std::count(corners.begin(), corners.end(), corner) > 0)
          pending.push_back(faces.cell(twins[face]));
      }
    }
  };

  for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
    for (int corner = 0; corner < n_corners; ++corner)
      if (((reached[cell] >> corner) & 1) == 0) {
        const unsigned int vertex = mesh.cells[cell].vertices[corner];
        if (vertex_seen[vertex])
          refuse_pinch(numbers.node(mesh, vertex));
        vertex_seen[vertex] = true;
        walk_around(vertex, cell);
      }
}

/// The same for the vertices that refinement will put on edges: in 3D an edge whose cells are
/// connected lies in two boundary faces at most.
void check_boundary_edges(const CoarseMesh &mesh, const std::vector<unsigned int> &boundary,
                          const FileNumbers &numbers) {
  const CellFaces faces(mesh);
  const unsigned int n = mesh.type.n_face_corners();
  const auto edge = [&](const unsigned int item) {
    const FaceVertices v = faces.vertices(boundary[item / n]);
    const unsigned int i = item % n;
    return vertex_set<2>({v[i], v[n == 3 ? (i + 1) % 3 : FaceVertices{1, 3, 0, 2}[i]]}, 2);
  };
  group_by_vertex_set(boundary.size() * n, mesh.vertices.size(), edge, [&](const auto &same) {
    if (same.size() > 2)
      refuse_pinch(concat("the edge from ", numbers.node(mesh, edge(same[0])[0]), " to ",
                          numbers.node(mesh, edge(same[0])[1])));
  });
}

} // namespace

std::string FileNumbers::node(const CoarseMesh &mesh, const unsigned int vertex) const {
  return concat("node ", nodes[vertex], " at ", describe(mesh.vertices[vertex], mesh.type.dim));
}

std::string FileNumbers::element(const CoarseMesh &mesh, const unsigned int cell) const {
  Point sum{};
  for (const Point &corner : corners_of(mesh, mesh.cells[cell]))
    sum = sum + corner;
  return concat("element ", elements[cell], " near ",
                describe((1. / mesh.type.n_corners()) * sum, mesh.type.dim));
}

std::vector<unsigned int> orient_and_validate(CoarseMesh &mesh, const FileNumbers &numbers) {
  orient_cells(mesh, numbers);
  const std::vector<unsigned int> twins = match_faces(mesh, numbers);
  std::vector<unsigned int> boundary;
  for (unsigned int face = 0; face < twins.size(); ++face)
    if (twins[face] == no_index)
      boundary.push_back(face);

  check_boundary_contact(mesh, boundary, numbers);
  check_vertex_patches(mesh, twins, numbers);
  if (mesh.type.dim == 3)
    check_boundary_edges(mesh, boundary, numbers);
  return boundary;
}

} // namespace wavebound
