#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/point_location.h>

#include <algorithm>

namespace wavebound {
namespace {

using namespace geometry;

/// Searches ever smaller grids around the best point so far, which also finds one on an edge.
Point nearest_on_curved_face(const CellMap &face, const Point &point) {
  constexpr int reach = 4;
  constexpr int n_halvings = 45;
  const int across = face.type.dim == 2 ? reach : 0;
  Point best{0.5, face.type.dim == 2 ? 0.5 : 0, 0};
  double least = HUGE_VAL;
  for (int level = 0; level < n_halvings; ++level) {
    const double step = std::ldexp(0.5 / reach, -level);
    const Point centre = best;
    for (int i = -reach; i <= reach; ++i)
      for (int j = -across; j <= across; ++j) {
        const double s = std::clamp(centre[0] + i * step, 0., 1.);
        const double t = std::clamp(centre[1] + j * step, 0., face.type.simplex ? 1 - s : 1.);
        if (const double distance = norm(face({s, t, 0}) - point); distance < least) {
          least = distance;
          best = {s, t, 0};
        }
      }
  }
  return face(best);
}

/// A boundary face, with its corners ordered as by CellType::face_corners().
struct FaceShape {
  FaceShape(const CoarseMesh &mesh, const FaceVertices &vertices)
      : n(mesh.type.n_face_corners()), map(map_of_face(mesh, vertices)) {
    for (int c = 0; c < n; ++c)
      x[c] = mesh.vertices[vertices[c]];
  }

  /// The other end of the edge that starts at a corner.
  [[nodiscard]] const Point &after(const int corner) const {
    return x[n == 4 ? std::array{1, 3, 0, 2}[corner] : (corner + 1) % n];
  }

  /// Gauss–Newton on x₀ + s e₁ + t e₂ + st w, which is exact at once on a flat parallelogram.
  [[nodiscard]] std::optional<Point> projection(const Point &point) const {
    const Point e1 = x[1] - x[0], e2 = x[2] - x[0];
    const Point twist = n == 4 ? x[3] - x[2] - e1 : Point{};
    double s = 0.5, t = 0.5;
    const auto offset = [&] { return s * e1 + t * e2 + s * t * twist; };
    for (int step = 0; step < 12; ++step) {
      const Point a = e1 + t * twist, b = e2 + s * twist, normal = cross(a, b);
      const Point residual = point - x[0] - offset();
      s += determinant({residual, b, normal}) / dot(normal, normal);
      t += determinant({a, residual, normal}) / dot(normal, normal);
    }
    const bool is_on_face = s >= 0 && t >= 0 && (n == 4 ? std::max(s, t) : s + t) <= 1;
    return is_on_face ? std::optional(x[0] + offset()) : std::nullopt;
  }

  [[nodiscard]] Point nearest(const Point &point) const {
    return map.bend ? nearest_on_curved_face(map, point) : nearest_if_straight(point);
  }

  /// At most the distance, and cheap.
  [[nodiscard]] double least_distance(const Point &point) const {
    return norm(nearest_if_straight(point) - point) - (map.bend ? norm(map.bend->reach()) : 0);
  }

  [[nodiscard]] Point nearest_if_straight(const Point &point) const {
    Point best = n > 2 ? projection(point).value_or(x[0]) : x[0];
    for (int c = 0; c < n && n > 1; ++c) {
      const Point along = after(c) - x[c];
      const Point on_edge =
          x[c] + std::clamp(dot(point - x[c], along) / dot(along, along), 0., 1.) * along;
      if (norm(on_edge - point) < norm(best - point))
        best = on_edge;
    }
    return best;
  }

  [[nodiscard]] double longest_edge() const {
    double longest = 0;
    for (int c = 0; c < n; ++c)
      longest = std::max(longest, norm(after(c) - x[c]));
    return longest;
  }

  int n;
  std::array<Point, 4> x{};
  CellMap map;
};

double least_corner_distance(const CellType &type, const std::array<Point, 8> &corners) {
  double least = HUGE_VAL;
  for (int a = 0; a < type.n_corners(); ++a)
    for (int b = 0; b < a; ++b)
      least = std::min(least, norm(corners[a] - corners[b]));
  return least;
}

} // namespace

std::vector<PointLocation> locate_points(const CoarseMesh &mesh, const std::vector<Point> &points,
                                         const double reach) {
  std::vector<AxisBox> boxes;
  boxes.reserve(points.size());
  for (const Point &point : points)
    boxes.push_back({point, point});
  BoxTree tree(boxes);

  std::vector<PointLocation> locations(points.size());
  for (const CoarseMesh::Cell &cell : mesh.cells) {
    const CellMap map = map_of(mesh, cell);
    for (const unsigned int p : tree.meeting(map.box()))
      locations[p].is_inside |= map.contains(points[p]);
  }

  const CellFaces faces(mesh);
  const std::vector<unsigned int> parts = faces.find_parts(mesh.boundary_faces);
  for (unsigned int f = 0; f < parts.size(); ++f) {
    if (parts[f] == no_index)
      continue;
    const FaceShape face(mesh, faces.vertices(f));
    const double shortest =
        least_corner_distance(mesh.type, corners_of(mesh, mesh.cells[faces.cell(f)]));
    const double size = std::clamp(face.longest_edge(), shortest, 5 * shortest);
    for (const unsigned int p : tree.meeting(face.map.box(reach * size))) {
      const Point nearest = face.nearest(points[p]);
      if (const double distance = norm(nearest - points[p]); distance <= reach * size)
        locations[p].nearby.push_back({nearest, distance, parts[f], size});
    }
  }
  for (PointLocation &location : locations)
    std::stable_sort(location.nearby.begin(), location.nearby.end(),
                     [](const auto &a, const auto &b) { return a.distance < b.distance; });
  return locations;
}

double distance_to_boundary(const CoarseMesh &mesh, const Point &point) {
  double least = HUGE_VAL;
  for (const CoarseMesh::BoundaryFace &face : mesh.boundary_faces)
    if (const FaceShape shape(mesh, face.vertices); shape.least_distance(point) < least)
      least = std::min(least, norm(shape.nearest(point) - point));
  return least;
}

} // namespace wavebound
