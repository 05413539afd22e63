#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/output/json.h>

#include <filesystem>

namespace wavebound {

/// A file with a JSON header and some numbers for each cell. Cells are named by their keys, so it
/// can be read on any number of ranks. doc/output.md gives the format.
class Checkpoint {
public:
  static constexpr std::uint64_t format_version = 2;

  /// Takes the root's header, which may hold NaN and infinities, and a column for each owned cell.
  /// The old file stays whole until the new one is on the disk.
  static void write(const std::filesystem::path &file, const Space &space, const Json &header,
                    const Matrix &cell_data);

  /// Throws an InputError if the file is missing or damaged, or has a later format.
  Checkpoint(const Communicator &comm, std::filesystem::path file);

  /// The format of this file, from 1 to format_version.
  [[nodiscard]] std::uint64_t version() const { return file_version; }

  [[nodiscard]] const Json &header() const { return content; }

  /// The columns of the owned cells.
  [[nodiscard]] Matrix cell_data(const Space &space) const;

  /// Throws the InputError "Cannot resume from <file>: <reason>".
  [[noreturn]] void refuse(const std::string &reason) const;

private:
  void read_header();
  [[noreturn]] void refuse_damaged(const std::string &sign) const;

  std::filesystem::path path;
  Json content;
  std::uint64_t file_version = 0;
  std::uint64_t n_cells = 0;
  std::uint64_t n_per_cell = 0;
  std::uint64_t cell_checksum = 0;
  std::uint64_t first_record = 0;
};

} // namespace wavebound
