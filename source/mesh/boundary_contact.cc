#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/boundary_contact.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/geometry.h>

namespace wavebound {
namespace {

using namespace geometry;

/// Things touch if they are closer than this fraction of the size of the cells there.
constexpr double relative_tolerance = 1e-6;

constexpr const char *merge_remedy =
    "Make the parts share their common boundary, with Coherence; or BooleanFragments, and mesh "
    "again.";

/// A point, segment or triangle of the boundary.
struct Facet {
  /// Indices into BoundarySurface::points, then no_index.
  std::array<unsigned int, 3> points;
  unsigned int cell;

  [[nodiscard]] bool has(const unsigned int point) const {
    return points[0] == point || points[1] == point || points[2] == point;
  }
};

/// The boundary as simplices. A quadrilateral becomes four triangles around its centre, which
/// follow a warped face without favouring a diagonal.
class BoundarySurface {
public:
  BoundarySurface(const CoarseMesh &coarse_mesh, const std::vector<unsigned int> &boundary,
                  const FileNumbers &file_numbers)
      : mesh(coarse_mesh), numbers(file_numbers), dim(mesh.type.dim), points(mesh.vertices),
        tolerances(points.size(), unset) {
    const CellFaces faces(mesh);
    for (const unsigned int face : boundary)
      add_face(faces.vertices(face), faces.cell(face));
    for (unsigned int v = 0; v < mesh.vertices.size(); ++v)
      if (tolerances[v] != unset)
        boundary_vertices.push_back(v);
  }

  void check() const {
    check_coincident_vertices();
    if (dim > 1) {
      std::vector<AxisBox> boxes;
      boxes.reserve(facets.size());
      for (const Facet &facet : facets)
        boxes.push_back(AxisBox::around(corners(facet).data(), dim, 0));
      BoxTree tree(boxes);
      check_vertices_on_facets(tree);
      check_edges_through_facets(tree);
    }
    check_faces_in_cells();
  }

private:
  static constexpr double unset = std::numeric_limits<double>::infinity();

  void add_face(const FaceVertices &v, const unsigned int cell) {
    const int n = mesh.type.n_face_corners();
    const double tolerance = relative_tolerance * shortest_span(cell);
    Point centre{};
    for (int i = 0; i < n; ++i) {
      centre = centre + (1. / n) * points[v[i]];
      tolerances[v[i]] = std::min(tolerances[v[i]], tolerance);
    }
    const CellMap face = map_of_face(mesh, v);
    face_centres.emplace_back(face.bend ? face(face.type.centre()) : centre, cell);
    if (n < 4) {
      facets.push_back({vertex_set<3>({v[0], v[1], v[2]}, n), cell});
      return;
    }
    const auto middle = static_cast<unsigned int>(points.size());
    points.push_back(centre);
    for (const auto &[a, b] : {std::pair(0, 1), {1, 3}, {3, 2}, {2, 0}})
      facets.push_back({{v[a], v[b], middle}, cell});
  }

  /// The smallest distance between two corners.
  [[nodiscard]] double shortest_span(const unsigned int cell) const {
    const auto x = corners_of(mesh, mesh.cells[cell]);
    double shortest = unset;
    for (int i = 0; i < mesh.type.n_corners(); ++i)
      for (int j = 0; j < i; ++j)
        shortest = std::min(shortest, dot(x[i] - x[j], x[i] - x[j]));
    return std::sqrt(shortest);
  }

  [[nodiscard]] std::array<Point, 3> corners(const Facet &facet) const {
    std::array<Point, 3> x{};
    for (int i = 0; i < dim; ++i)
      x[i] = points[facet.points[i]];
    return x;
  }

  [[nodiscard]] AxisBox surroundings(const unsigned int vertex) const {
    return AxisBox::around(&points[vertex], 1, tolerances[vertex]);
  }

  void check_coincident_vertices() const {
    std::vector<AxisBox> boxes;
    for (const unsigned int v : boundary_vertices)
      boxes.push_back({points[v], points[v]});
    BoxTree tree(boxes);
    for (const unsigned int v : boundary_vertices)
      for (const unsigned int i : tree.meeting(surroundings(v)))
        if (const unsigned int other = boundary_vertices[i];
            other != v && norm(points[v] - points[other]) <= tolerances[v])
          throw InputError(concat(numbers.node(mesh, v), " coincides with node ",
                                  numbers.nodes[other], ": unmerged nodes would make a wall ",
                                  "inside the domain. ", merge_remedy));
  }

  void check_vertices_on_facets(BoxTree &tree) const {
    for (const unsigned int v : boundary_vertices)
      for (const unsigned int f : tree.meeting(surroundings(v))) {
        if (facets[f].has(v))
          continue;
        const auto x = corners(facets[f]);
        const double distance = dim == 2 ? distance_to_segment(points[v], x[0], x[1])
                                         : distance_to_triangle(points[v], x);
        if (distance <= tolerances[v] && !is_corner(v, facets[f].cell))
          throw InputError(concat("the mesh is not conforming: ", numbers.node(mesh, v),
                                  " lies on a face of ", numbers.element(mesh, facets[f].cell),
                                  " without being its corner. ", merge_remedy));
      }
  }

  [[nodiscard]] bool is_corner(const unsigned int vertex, const unsigned int cell) const {
    const auto &vertices = mesh.cells[cell].vertices;
    return std::count(vertices.begin(), vertices.begin() + mesh.type.n_corners(), vertex) > 0;
  }

  [[nodiscard]] unsigned int edges_per_facet() const { return dim == 2 ? 1 : 3; }

  /// Whether the edge ab meets a facet anywhere but in the points that they share.
  [[nodiscard]] bool crosses(const unsigned int a, const unsigned int b, const Facet &facet,
                             const double tolerance) const {
    for (unsigned int i = 0; i < edges_per_facet(); ++i) {
      const unsigned int c = facet.points[i];
      const unsigned int d = facet.points[(i + 1) % 3];
      if (c != a && c != b && d != a && d != b &&
          segments_cross(points[a], points[b], points[c], points[d], tolerance))
        return true;
    }
    return dim == 3 && !facet.has(a) && !facet.has(b) &&
           segment_pierces(points[a], points[b], corners(facet), tolerance);
  }

  void check_edges_through_facets(BoxTree &tree) const {
    const unsigned int n = edges_per_facet();
    const auto edge = [&](const unsigned int item) {
      const auto &ends = facets[item / n].points;
      return vertex_set<2>({ends[item % n], ends[(item % n + 1) % 3]}, 2);
    };
    group_by_vertex_set(facets.size() * n, points.size(), edge, [&](const auto &copies) {
      const auto [a, b] = edge(copies.front());
      // The edges to the centre of a quadrilateral are no edges of the mesh.
      if (b >= mesh.vertices.size())
        return;
      const unsigned int cell = facets[copies.front() / n].cell;
      const double tolerance = std::min(tolerances[a], tolerances[b]);
      const std::array<Point, 2> ends{points[a], points[b]};
      for (const unsigned int f : tree.meeting(AxisBox::around(ends.data(), 2, tolerance)))
        if (crosses(a, b, facets[f], tolerance) &&
            !(is_corner(a, facets[f].cell) && is_corner(b, facets[f].cell)))
          throw InputError(concat("the faces of ", numbers.element(mesh, cell), " and ",
                                  numbers.element(mesh, facets[f].cell), " cross, so the cells ",
                                  "overlap or the mesh is not conforming. ", overlap_remedy));
    });
  }

  /// Finds a part inside another, whose boundaries need not meet, and curved faces that bulge into
  /// other cells.
  void check_faces_in_cells() const {
    std::vector<AxisBox> boxes;
    for (const auto &[centre, cell] : face_centres)
      boxes.push_back({centre, centre});
    BoxTree tree(boxes);
    for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell) {
      const CellMap map = map_of(mesh, mesh.cells[cell]);
      for (const unsigned int f : tree.meeting(map.box()))
        if (const auto &[centre, owner] = face_centres[f]; owner != cell && map.contains(centre))
          throw InputError(concat(numbers.element(mesh, owner), " and ",
                                  numbers.element(mesh, cell), " overlap. ", overlap_remedy));
    }
  }

  const CoarseMesh &mesh;
  const FileNumbers &numbers;
  int dim;
  /// The vertices of the mesh, then the centres of quadrilateral faces.
  std::vector<Point> points;
  /// For each vertex; unset in the interior.
  std::vector<double> tolerances;
  std::vector<unsigned int> boundary_vertices;
  std::vector<Facet> facets;
  /// Each with its cell.
  std::vector<std::pair<Point, unsigned int>> face_centres;
};

} // namespace

void check_boundary_contact(const CoarseMesh &mesh, const std::vector<unsigned int> &boundary,
                            const FileNumbers &numbers) {
  BoundarySurface(mesh, boundary, numbers).check();
}

} // namespace wavebound
