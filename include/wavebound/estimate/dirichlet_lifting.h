#pragma once

#include <wavebound/load/dirichlet_values.h>

namespace wavebound {

/// Extends a function from the driven Dirichlet faces into the cells that touch them, in a face, an
/// edge or a vertex. The extension is the continuous piecewise polynomial of a given degree that
/// takes the function's values at the nodes on those faces, and vanishes at all other regular
/// nodes.
class DirichletLifting {
public:
  /// What congruent cells share. The columns are the points at which the function is read.
  struct Matrices {
    /// From there to the nodes of element().
    Matrix to_nodes;
    /// To coordinates in which the norms of the extension as a velocity, of its gradient, and of
    /// its trace on the absorbing faces are sums of squares. The last may have no rows.
    RowMatrix velocity, gradient, absorbed;
    /// From the nodal values of the space to the points.
    Matrix from_solution;
  };

  /// The points at which one formula holds.
  struct Group {
    int formula;
    std::vector<int> columns;
    std::vector<Point> points;
  };

  struct Cell {
    std::size_t index;
    std::vector<Group> groups;
    std::shared_ptr<const Matrices> matrices;
  };

  DirichletLifting(const Space &finite_element_space, const DirichletValues &values, int degree);

  [[nodiscard]] const Element &element() const { return fine; }
  /// The owned cells on which the extension does not vanish.
  [[nodiscard]] const std::vector<Cell> &cells() const { return list; }

private:
  /// A vertex, an edge or a face, by its sorted vertices.
  using Entity = std::vector<GlobalDof>;

  /// A node whose value enters that of a cell's node: the node itself or, if it hangs, one of the
  /// parent's.
  struct Master {
    Entity entity;
    /// The node's number, plus the size of the element if it is the parent's.
    int name;
    /// On the cell's reference cell, or next to it.
    Point point;
    double weight;
  };

  [[nodiscard]] std::vector<Master> masters_of(std::size_t cell, int node) const;
  void add_cell(std::size_t cell);
  [[nodiscard]] Matrices integrate(std::size_t cell, const std::vector<Point> &points,
                                   Matrix to_nodes) const;

  const Space &space;
  Element fine;
  /// For each node, a bit for each corner of the entity that it lies in.
  std::vector<unsigned int> supports;
  /// The formula on each Dirichlet entity.
  std::map<Entity, int> formulas;
  std::map<std::vector<int>, std::shared_ptr<const Matrices>> shared;
  std::vector<Cell> list;
};

} // namespace wavebound
