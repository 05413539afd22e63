#pragma once

#include <wavebound/fe/space.h>

#include <filesystem>
#include <functional>
#include <map>
#include <optional>

namespace wavebound {

/// The approximation constants that were computed before. A constant depends on the space alone, so
/// runs that differ in their sources or time steps share it.
class KnownConstants {
public:
  /// With a directory, they are also shared with other invocations, in a file each.
  explicit KnownConstants(std::optional<std::filesystem::path> shared_directory);

  /// Calls `compute` unless the constant is known for this tolerance of its solves. Collective.
  double get(const Space &space, double tolerance, const std::function<double()> &compute);

private:
  /// Empty if the file is missing or damaged.
  [[nodiscard]] std::optional<double> read(std::uint64_t key) const;
  void write(std::uint64_t key, double constant) const;

  std::optional<std::filesystem::path> directory;
  std::map<std::uint64_t, double> constants;
};

} // namespace wavebound
