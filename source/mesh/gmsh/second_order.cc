#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/gmsh/precision.h>
#include <wavebound/mesh/gmsh/second_order.h>
#include <wavebound/mesh/vertex_sets.h>

#include <bitset>

namespace wavebound::gmsh {
namespace {

/// The nodes of one element, in Gmsh's order.
struct ElementNodes {
  ElementNodes(const File &file, const Element &element, const Precision &precision)
      : type(*element.type) {
    for (int i = 0; i < type.n_nodes; ++i) {
      positions[i] = file.node_positions[file.element_nodes[element.first_node + i]];
      rounding = std::max(rounding, precision.rounding(positions[i]));
    }
  }

  [[nodiscard]] bool is_straight() const {
    return is_straight_sided(type, positions.data(), rounding);
  }

  const ElementType &type;
  NodeVectors positions{};
  double rounding = 0;
};

/// Calls visit(entity, position, tolerance) for all nodes past the corners. Those that a
/// serendipity element lacks follow from its edges.
template <typename Visitor>
void for_each_node(const ElementNodes &nodes, const MeshEntity &vertices, const CoarseMesh &mesh,
                   const Visitor &visit) {
  using namespace geometry;
  const std::vector<QuadraticNode> &order = nodes_past_corners(mesh.type);
  const auto n_given = static_cast<std::size_t>(nodes.type.n_nodes - nodes.type.n_corners);
  NodeVectors offsets{};
  for (std::size_t i = 0; i < order.size(); ++i) {
    const MeshEntity entity = entity_of(order[i], vertices.data());
    const Point straight = straight_position(mesh.vertices, entity);
    Point position = i < n_given ? nodes.positions[nodes.type.n_corners + i] : straight;
    const double weight = 2. / static_cast<double>(std::bitset<8>(order[i].corners).count());
    for (std::size_t edge = 0; edge < n_given && i >= n_given; ++edge)
      if ((order[edge].corners & ~order[i].corners) == 0)
        position = position + weight * offsets[edge];
    offsets[i] = position - straight;
    const double length = 2 * norm(mesh.vertices[entity[0]] - straight);
    visit(entity, position, straightness_tolerance(length, nodes.rounding));
  }
}

bool has_curved_cell(const File &file, const int dim, const Precision &precision) {
  for (const Element &element : file.elements[dim]) {
    if (element.type->n_nodes == element.type->n_corners)
      continue;
    const ElementNodes nodes(file, element, precision);
    if (nodes.is_straight())
      continue;
    if (dim == 1)
      throw InputError(concat("element ", element.number, " at ", describe(nodes.positions[0], 3),
                              " is curved, but lines must be parallel to the x axis. If they only ",
                              "bound the domain, add a Physical Surface and mesh with gmsh -2."));
    return true;
  }
  return false;
}

} // namespace

void add_curved_nodes(const File &file, const std::vector<unsigned int> &vertex_of_node,
                      CoarseMesh &mesh) {
  using namespace geometry;
  const Precision precision(file.node_positions);
  if (!has_curved_cell(file, mesh.type.dim, precision))
    return;

  // The second pass finds neighbours that disagree.
  for (const bool compares : {false, true})
    for (const Element &element : file.elements[mesh.type.dim]) {
      if (element.type->n_nodes == element.type->n_corners)
        continue;
      MeshEntity vertices{};
      for (int c = 0; c < element.type->n_corners; ++c)
        vertices[c] =
            vertex_of_node[file.element_nodes[element.first_node + gmsh_corner(mesh.type, c)]];
      const auto take = [&](const MeshEntity &entity, const Point &position,
                            const double tolerance) {
        const double gap = norm(position - node_position(mesh.curved_nodes, mesh.vertices, entity));
        if (!compares && gap > tolerance)
          mesh.curved_nodes.emplace(entity, position);
        if (compares && gap > 2 * tolerance)
          throw InputError(concat("the mesh is not conforming: element ", element.number,
                                  " has a node at ", describe(position, 3), ", and a neighbour ",
                                  "bends their common edge or face otherwise. Mesh again, so that ",
                                  "they share that node."));
      };
      for_each_node(ElementNodes(file, element, precision), vertices, mesh, take);
    }
}

} // namespace wavebound::gmsh
