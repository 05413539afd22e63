#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/vertex_sets.h>

namespace wavebound {
namespace {

using namespace geometry;

Point node_offset(const CurvedNodes &nodes, const std::vector<Point> &vertices,
                  const MeshEntity &entity) {
  const auto node = nodes.find(entity);
  return node == nodes.end() ? Point{} : node->second - straight_position(vertices, entity);
}

} // namespace

MeshEntity entity_of(const QuadraticNode &node, const unsigned int *vertices) {
  MeshEntity entity{};
  int count = 0;
  for (int corner = 0; corner < 8; ++corner)
    if ((node.corners >> corner & 1) != 0)
      entity[count++] = vertices[corner];
  return vertex_set(entity, count);
}

MeshEntity edge_entity(const CurvedEdges::Ends &edge) {
  return vertex_set(MeshEntity{edge[0], edge[1]}, 2);
}

Point straight_position(const std::vector<Point> &vertices, const MeshEntity &entity) {
  Point sum{};
  int count = 0;
  for (; count < 8 && entity[count] != no_index; ++count)
    sum = sum + vertices[entity[count]];
  return (1. / count) * sum;
}

Point node_position(const CurvedNodes &nodes, const std::vector<Point> &vertices,
                    const MeshEntity &entity) {
  const auto node = nodes.find(entity);
  return node == nodes.end() ? straight_position(vertices, entity) : node->second;
}

std::optional<Bend> bend_of(const CoarseMesh &mesh, const CellType &type,
                            const unsigned int *vertices) {
  if (mesh.curved_nodes.empty())
    return std::nullopt;
  Bend bend{type};
  for (const QuadraticNode &node : quadratic_nodes(type))
    if (!node.is_corner())
      bend.offsets[node.index] =
          node_offset(mesh.curved_nodes, mesh.vertices, entity_of(node, vertices));
  return bend.offsets == NodeVectors{} ? std::nullopt : std::optional(bend);
}

Point CurvedEdges::middle(const Ends &edge) const {
  return old_nodes.empty() ? midpoint(vertices[edge[0]], vertices[edge[1]])
                           : node_position(old_nodes, vertices, edge_entity(edge));
}

// Under a quadratic map, the offset of a segment's middle is a quadratic form Q of its direction on
// the reference cell. Polarisation gives 4 Q(ab, cd) = Q(ac) + Q(ad) + Q(bc) + Q(bd) − Q(ab) −
// Q(cd).
void CurvedEdges::join(const Ends &edge, const Ends &first, const Ends &second) {
  const auto offset = [&](const Ends &ends) {
    return node_offset(old_nodes, vertices, edge_entity(ends));
  };
  Point sum = -1 * (offset(first) + offset(second));
  for (const unsigned int a : first)
    for (const unsigned int b : second)
      sum = sum + offset({a, b});
  const Point &from = vertices[edge[0]];
  const Point &to = vertices[edge[1]];
  if (norm(sum) / 4 > negligible_bend * norm(to - from))
    new_nodes.emplace(edge_entity(edge), midpoint(from, to) + 0.25 * sum);
}

} // namespace wavebound
