#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace wavebound {

/// At least two finite samples of a wavelet, at increasing times.
struct WaveletTable {
  std::vector<double> times;
  std::vector<double> values;
};

/// Reads two columns, time and value, as people and spreadsheets save them. Throws an InputError
/// that names the line if the file is faulty or could be understood in two ways.
WaveletTable read_wavelet_table(const std::filesystem::path &file);

/// The same for the lines of a file, which messages call `name`.
WaveletTable parse_wavelet_table(const std::vector<std::string> &lines, const std::string &name);

} // namespace wavebound
