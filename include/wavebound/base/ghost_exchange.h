#pragma once

#include <wavebound/base/communicator.h>

#include <cstdint>

namespace wavebound {

/// Keeps local copies of items that other ranks own. An item is a row of numbers in a local array,
/// at any position: deal.II's Partitioner moves single numbers and fixes their order.
class GhostExchange {
public:
  /// The positions of the items that go to or come from each rank, in an order both agree on.
  using Lists = std::map<int, std::vector<unsigned int>>;

  GhostExchange(const Communicator &communicator, Lists owned_items, Lists ghost_items);

  /// Copies the owners' rows to the ghosts.
  void update(double *rows, std::size_t width = 1, std::size_t stride = 1) const;

  /// Adds the ghosts' rows to the owners'. The transpose of update().
  void accumulate(double *rows, std::size_t width = 1, std::size_t stride = 1) const;

  [[nodiscard]] std::size_t n_neighbors() const;
  [[nodiscard]] std::size_t n_ghosts() const;

private:
  void transfer(const Lists &from, const Lists &to, bool add, double *rows, std::size_t width,
                std::size_t stride) const;

  Communicator comm;
  Lists owned;
  Lists ghosts;
  mutable std::vector<double> incoming;
  mutable std::vector<double> outgoing;
  mutable std::vector<MPI_Request> requests;
};

} // namespace wavebound
