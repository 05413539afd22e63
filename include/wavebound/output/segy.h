#pragma once

#include <wavebound/base/point.h>

#include <filesystem>
#include <string>
#include <vector>

namespace wavebound {

/// Writes the traces of a table of receivers, all rows of a resumed run included, as SEG-Y
/// revision 1 with IEEE numbers. Call it on one rank.
///
/// The format has at most 32767 samples, a whole number of microseconds apart, so the traces are
/// interpolated. Where that would change them by over 1 %, no file is left, and the reason is
/// returned as a sentence. Otherwise the result is empty. Throws a RunError if writing fails.
std::string write_segy(const std::filesystem::path &table, const std::filesystem::path &file,
                       const std::vector<Point> &positions, const std::vector<std::string> &names,
                       int dim);

/// Removes an earlier file, and returns that sentence for a reason.
inline std::string leave_out_segy(const std::filesystem::path &table,
                                  const std::filesystem::path &file, const std::string &reason) {
  std::filesystem::remove(file);
  return file.filename().string() + " is not written, since " + reason + ". " +
         table.filename().string() + " has the traces.";
}

} // namespace wavebound
