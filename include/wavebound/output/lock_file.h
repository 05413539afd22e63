#pragma once

#include <filesystem>

namespace wavebound {

/// A lock that other machines see too, as a record lock on a regular file reaches an NFS server.
/// It ends with the process; only a killed one leaves the file behind, unlocked.
class LockFile {
public:
  LockFile() = default;
  ~LockFile();
  LockFile(const LockFile &) = delete;
  LockFile &operator=(const LockFile &) = delete;

  /// False if another process holds it. A file system without locks is used unlocked.
  [[nodiscard]] bool acquire(const std::filesystem::path &file);

private:
  std::filesystem::path path;
  int descriptor = -1;
};

} // namespace wavebound
