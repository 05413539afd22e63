#pragma once

#include <wavebound/mesh/bend.h>
#include <wavebound/mesh/coarse_mesh.h>

#include <optional>

/// Reads and refines CoarseMesh::curved_nodes.
namespace wavebound {

/// A node counts as straight if it is within this share of an edge's length of its straight place.
constexpr double negligible_bend = 1e-6;

/// The entity of a node, on the cell or face with these vertices.
MeshEntity entity_of(const QuadraticNode &node, const unsigned int *vertices);

/// The mean of the vertices, which is where the node of a straight entity lies.
Point straight_position(const std::vector<Point> &vertices, const MeshEntity &entity);

Point node_position(const CurvedNodes &nodes, const std::vector<Point> &vertices,
                    const MeshEntity &entity);

/// Of the cell or the face with these vertices. Empty if it is straight.
std::optional<Bend> bend_of(const CoarseMesh &mesh, const CellType &type,
                            const unsigned int *vertices);

/// Splits the edges of simplices so that their parts keep the shape.
struct CurvedEdges {
  /// Two vertices, which stand for the node between them. They may be the same.
  using Ends = std::array<unsigned int, 2>;

  [[nodiscard]] Point middle(const Ends &edge) const;

  /// Bends a new edge, whose ends are the middles of two edges of one cell.
  void join(const Ends &edge, const Ends &first, const Ends &second);

  const std::vector<Point> &vertices;
  const CurvedNodes &old_nodes;
  /// It may be the same as `old_nodes`.
  CurvedNodes &new_nodes;
};

MeshEntity edge_entity(const CurvedEdges::Ends &edge);

} // namespace wavebound
