#pragma once

#include <wavebound/base/point.h>

#include <filesystem>
#include <string>
#include <vector>

namespace wavebound {

constexpr std::size_t max_receivers = 100'000;

struct Station {
  /// Empty if it has none.
  std::string name;
  Point position{};
};

struct StationFile {
  /// At least one. Their names differ.
  std::vector<Station> stations;
  /// Whether z comes from SPECFEM's elevation and burial.
  bool has_burials = false;
};

/// Reads SPECFEM's STATIONS layout, or columns of names and coordinates. `axes` has a letter for
/// each coordinate of the mesh, such as "xz". Throws an InputError that names the line.
StationFile read_station_file(const std::filesystem::path &file, const std::string &axes);

/// The same for the lines of a file, which messages call `name`.
StationFile parse_station_file(const std::vector<std::string> &lines, const std::string &name,
                               const std::string &axes);

} // namespace wavebound
