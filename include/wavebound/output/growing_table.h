#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/output/files.h>

#include <optional>

namespace wavebound {

/// A CSV file that the root extends during a run. A resumed run first cuts it back to the length
/// that it had at the checkpoint, so no row is repeated.
class GrowingTable {
public:
  /// A missing value is an empty field.
  using Row = std::vector<std::optional<double>>;

  /// A length of 0 starts a new file.
  GrowingTable(const Communicator &communicator, const std::filesystem::path &path,
               const std::vector<std::string> &columns, std::uint64_t resumed_length);

  void append(const std::vector<Row> &rows);

  /// Makes sure that all rows are on the disk, and returns the length on the root.
  [[nodiscard]] std::uint64_t commit();

private:
  Communicator comm;
  std::optional<File> file;
};

} // namespace wavebound
