#pragma once

#include <wavebound/base/ghost_exchange.h>
#include <wavebound/fe/cell_records.h>
#include <wavebound/lac/krylov.h>
#include <wavebound/lac/rows.h>

#include <optional>

namespace wavebound {

/// Where the nodal values of the owned and the halo cells are in a local vector.
///
/// A vector holds the rank's unknowns, then its Dirichlet nodes, then copies of other
/// ranks' values, and the hanging nodes. Cells index it directly once it is expanded.
class DofMap {
public:
  /// `dirichlet_faces` has a bit for each such face of each cell.
  DofMap(const Communicator &comm, const Element &element, const CellRecords &records,
         std::size_t n_owned_cells, const std::vector<std::uint8_t> &dirichlet_faces);

  [[nodiscard]] const VectorLayout &layout() const { return vectors; }

  /// The positions of a cell's nodal values.
  [[nodiscard]] const unsigned int *of_cell(const std::size_t cell) const {
    return &positions[cell * nodes_per_cell];
  }

  /// The owned cells, in the order in which their nodes are numbered.
  [[nodiscard]] const std::vector<unsigned int> &cell_order() const { return order; }

  /// The position of the first ghost or hanging node.
  [[nodiscard]] unsigned int first_expanded() const { return first_ghost; }

  /// The position of the first hanging node. They fill the rest of a vector.
  [[nodiscard]] unsigned int first_hanging_node() const { return first_hanging; }

  /// Fills the entries that the owned cells need from the unknowns.
  void expand(Vector &vector) const;

  /// The transpose of expand(): turns sums over the owned cells into a functional of the unknowns.
  void condense(Vector &vector) const;

  /// The same for several vectors, and for the halo cells too.
  void expand_with_halo(Rows rows) const;
  void condense_with_halo(Rows rows) const;

  /// Calls visit(position, weight) for the entries that make up the value at a position.
  template <typename Visitor>
  void for_each_master(const unsigned int position, const Visitor &visit) const {
    if (position < first_hanging) {
      visit(position, 1.);
      return;
    }
    for (const auto &[master, weight] : hanging[position - first_hanging])
      visit(master, weight);
  }

  /// Over all ranks, with Dirichlet and hanging nodes, as deal.II counts them.
  [[nodiscard]] std::uint64_t n_dofs() const { return n_global_dofs; }

  /// deal.II's number of each of the rank's unknowns.
  [[nodiscard]] const std::vector<GlobalDof> &global_numbers() const { return numbers; }

  /// The exchange that every step needs.
  [[nodiscard]] const GhostExchange &ghosts() const { return *step_exchange; }

private:
  using Masters = std::vector<std::pair<unsigned int, double>>;

  void fill_hanging(double *rows, std::size_t width, std::size_t stride) const;
  void fold_hanging(double *rows, std::size_t width, std::size_t stride) const;

  VectorLayout vectors;
  std::uint64_t n_global_dofs;
  std::size_t nodes_per_cell;
  std::vector<unsigned int> order;
  std::vector<unsigned int> positions;
  std::vector<GlobalDof> numbers;
  unsigned int first_ghost = 0;
  unsigned int first_hanging = 0;
  std::vector<Masters> hanging;
  std::optional<GhostExchange> step_exchange;
  std::optional<GhostExchange> halo_exchange;
};

} // namespace wavebound
