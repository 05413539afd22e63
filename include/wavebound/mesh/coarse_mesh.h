#pragma once

#include <wavebound/mesh/cell_type.h>

#include <cstdint>
#include <map>
#include <string>
#include <tuple>
#include <vector>

namespace wavebound {

/// A Gmsh physical group, or a side of a box.
struct Group {
  std::int64_t tag = 0;
  std::string name;
};

/// The groups of one dimension, and the combinations of them that cells or faces belong to.
struct Labels {
  std::vector<Group> groups;
  /// Each entry is a sorted set of tags. Entry 0 is the empty set.
  std::vector<std::vector<std::int64_t>> sets{{}};
};

/// Names a cell whatever the partition: a coarse cell, and the children taken from there.
struct CellKey {
  std::uint64_t coarse_cell = 0;
  /// A leading 1, then three bits for each child number.
  std::uint64_t path = 1;

  bool operator<(const CellKey &other) const {
    return std::tie(coarse_cell, path) < std::tie(other.coarse_cell, other.path);
  }
  bool operator==(const CellKey &other) const {
    return coarse_cell == other.coarse_cell && path == other.path;
  }
};

/// An edge, a square face or a hex, by its vertex_set().
using MeshEntity = std::array<unsigned int, 8>;

/// Where the centres of entities are mapped to. They do not depend on how a cell is numbered, and
/// neighbours cannot disagree on them.
using CurvedNodes = std::map<MeshEntity, Point>;

/// A conforming mesh of one cell type as plain arrays, before it is distributed.
struct CoarseMesh {
  struct Cell {
    /// In the order of CellType, with det J > 0. Entries past n_corners() are unused.
    std::array<unsigned int, 8> vertices{};
    /// An index into regions.sets.
    unsigned int region = 0;
  };

  struct BoundaryFace {
    /// Ordered as by CellType::face_corners(). Entries past n_face_corners() are unused.
    std::array<unsigned int, 4> vertices{};
    /// An index into boundary_parts.sets.
    unsigned int part = 0;
  };

  CellType type;
  /// Every vertex belongs to a cell.
  std::vector<Point> vertices;
  std::vector<Cell> cells;
  /// Every face on the boundary, labelled or not, and no other.
  std::vector<BoundaryFace> boundary_faces;
  Labels regions;
  Labels boundary_parts;

  /// Quadrilaterals and hexahedra only: the cells that are split into children, sorted.
  std::vector<CellKey> refined_cells;

  /// The nodes of second order that do not lie at the mean of their vertices.
  CurvedNodes curved_nodes{};

  /// Visits the positions of the vertices and of the curved nodes.
  template <typename Visitor>
  void for_each_node(const Visitor &visit) {
    for (Point &vertex : vertices)
      visit(vertex);
    for (auto &node : curved_nodes)
      visit(node.second);
  }
};

} // namespace wavebound
