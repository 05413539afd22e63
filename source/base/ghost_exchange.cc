#include <wavebound/base/ghost_exchange.h>

#include <algorithm>
#include <set>

namespace wavebound {
namespace {

constexpr int message_tag = 7001;

std::size_t n_items(const GhostExchange::Lists &lists) {
  std::size_t n = 0;
  for (const auto &[rank, items] : lists)
    n += items.size();
  return n;
}

} // namespace

GhostExchange::GhostExchange(const Communicator &communicator, Lists owned_items, Lists ghost_items)
    : comm(communicator), owned(std::move(owned_items)), ghosts(std::move(ghost_items)) {}

void GhostExchange::update(double *rows, const std::size_t width, const std::size_t stride) const {
  transfer(owned, ghosts, false, rows, width, stride);
}

void GhostExchange::accumulate(double *rows, const std::size_t width,
                               const std::size_t stride) const {
  transfer(ghosts, owned, true, rows, width, stride);
}

std::size_t GhostExchange::n_neighbors() const {
  std::set<int> ranks;
  for (const Lists *lists : {&owned, &ghosts})
    for (const auto &[rank, items] : *lists)
      ranks.insert(rank);
  return ranks.size();
}

std::size_t GhostExchange::n_ghosts() const {
  return n_items(ghosts);
}

void GhostExchange::transfer(const Lists &from, const Lists &to, const bool add, double *rows,
                             const std::size_t width, const std::size_t stride) const {
  if (from.empty() && to.empty())
    return;
  incoming.resize(n_items(to) * width);
  outgoing.resize(n_items(from) * width);
  requests.resize(from.size() + to.size());
  MPI_Request *request = requests.data();

  double *next = incoming.data();
  for (const auto &[rank, items] : to) {
    const auto count = static_cast<int>(items.size() * width);
    MPI_Irecv(next, count, MPI_DOUBLE, rank, message_tag, comm.get(), request++);
    next += count;
  }
  next = outgoing.data();
  for (const auto &[rank, items] : from) {
    double *first = next;
    for (const unsigned int item : items)
      for (std::size_t i = 0; i < width; ++i)
        *next++ = rows[item * stride + i];
    MPI_Isend(first, static_cast<int>(next - first), MPI_DOUBLE, rank, message_tag, comm.get(),
              request++);
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

  next = incoming.data();
  for (const auto &[rank, items] : to)
    for (const unsigned int item : items)
      for (double *entry = rows + item * stride, *end = entry + width; entry != end; ++entry)
        *entry = (add ? *entry : 0) + *next++;
}

} // namespace wavebound
