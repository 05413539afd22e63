#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace wavebound {

/// At least two finite samples of a wavelet, at increasing times.
struct WaveletTable {
  std::vector<double> times;
  std::vector<double> values;
  /// As the header gives it, in lower case. The times are not converted.
  std::string time_unit{};
};

/// Reads times and values as people, spreadsheets and ObsPy save them, or values alone that are
/// `interval` apart. Throws an InputError that names the line if the file is faulty or could be
/// understood in two ways.
WaveletTable read_wavelet_table(const std::filesystem::path &file,
                                std::optional<double> interval = {});

/// The same for the lines of a file, which messages call `name`.
WaveletTable parse_wavelet_table(const std::vector<std::string> &lines, const std::string &name,
                                 std::optional<double> interval = {});

} // namespace wavebound
