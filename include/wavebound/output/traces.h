#pragma once

#include <filesystem>
#include <vector>

namespace wavebound {

/// Seismograms that share their times.
struct Traces {
  /// Increasing.
  std::vector<double> times;
  /// One for each receiver.
  std::vector<std::vector<double>> values;

  /// Reads what Receivers has written. Throws a RunError if the file is damaged.
  static Traces read(const std::filesystem::path &table, std::size_t n_receivers);

  /// By the polynomial through the six nearest samples.
  [[nodiscard]] Traces at(const std::vector<double> &other_times) const;
};

} // namespace wavebound
