#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <mpi.h>
#include <type_traits>
#include <vector>

namespace wavebound {

/// The few collective operations that the program needs, without deal.II's heavy headers.
class Communicator {
public:
  explicit Communicator(MPI_Comm communicator = MPI_COMM_WORLD);

  [[nodiscard]] MPI_Comm get() const { return comm; }
  [[nodiscard]] int rank() const { return this_rank; }
  [[nodiscard]] int size() const { return n_ranks; }
  [[nodiscard]] bool is_root() const { return this_rank == 0; }

  void sum(double *values, std::size_t n) const;
  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double max(double value) const;
  [[nodiscard]] double min(const double value) const { return -max(-value); }
  [[nodiscard]] bool any(const bool value) const { return max(value ? 1 : 0) > 0; }

  /// The sum over the ranks below this one.
  [[nodiscard]] std::uint64_t sum_below(std::uint64_t value) const;

  /// The lists of all ranks, one after the other.
  template <typename T>
  [[nodiscard]] std::vector<T> gather_all(const std::vector<T> &list) const {
    return reinterpret<T>(gather_bytes(reinterpret<char>(list)));
  }

  /// Sends a list to some ranks, and returns the lists that others sent here.
  template <typename T>
  [[nodiscard]] std::map<int, std::vector<T>>
  exchange(const std::map<int, std::vector<T>> &outgoing) const {
    Messages messages;
    for (const auto &[receiver, list] : outgoing)
      messages[receiver] = reinterpret<char>(list);
    std::map<int, std::vector<T>> incoming;
    for (const auto &[sender, bytes] : exchange_bytes(messages))
      incoming[static_cast<int>(sender)] = reinterpret<T>(bytes);
    return incoming;
  }

  /// Runs work that does not communicate. If it throws on any rank, all ranks throw that error.
  void fail_together(const std::function<void()> &work) const;

  /// The same for work that only the root does.
  void on_root(const std::function<void()> &work) const;

private:
  using Messages = std::map<unsigned int, std::vector<char>>;

  template <typename To, typename From>
  static std::vector<To> reinterpret(const std::vector<From> &from) {
    static_assert(std::is_trivially_copyable_v<From> && std::is_trivially_copyable_v<To>);
    std::vector<To> to(from.size() * sizeof(From) / sizeof(To));
    if (!to.empty())
      std::memcpy(static_cast<void *>(to.data()), from.data(), to.size() * sizeof(To));
    return to;
  }

  [[nodiscard]] std::vector<char> gather_bytes(const std::vector<char> &bytes) const;
  [[nodiscard]] Messages exchange_bytes(const Messages &outgoing) const;

  MPI_Comm comm;
  int this_rank = 0;
  int n_ranks = 1;
};

} // namespace wavebound
