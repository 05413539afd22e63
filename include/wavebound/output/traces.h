#pragma once

#include <filesystem>
#include <functional>
#include <vector>

namespace wavebound {

/// Seismograms that share their times.
struct Traces {
  /// Increasing.
  std::vector<double> times;
  /// One for each receiver.
  std::vector<std::vector<double>> values;

  /// Reads what Receivers has written, some rows at a time. Throws a RunError if it is damaged.
  static void read(const std::filesystem::path &table, std::size_t n_receivers,
                   const std::function<void(const Traces &)> &visit);

  /// Evenly spaced rows of such a table, and its last one. They are all rows if there are few.
  static Traces read_thinned(const std::filesystem::path &table, std::size_t n_receivers,
                             std::size_t most_rows);

  /// By the polynomial through the six nearest samples.
  [[nodiscard]] Traces at(const std::vector<double> &other_times) const;
};

} // namespace wavebound
