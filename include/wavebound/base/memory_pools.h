#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

namespace wavebound {

/// Memory that several processes may draw on.
struct MemoryPool {
  /// The same for all processes on a machine that share the pool.
  std::uint64_t id;
  double bytes;
};

/// The machine's memory, and the limits of this process's control group and of the groups above it,
/// as batch systems and containers set them. `process` is the process's folder in /proc.
std::vector<MemoryPool> memory_pools(const std::filesystem::path &process = "/proc/self");

} // namespace wavebound
