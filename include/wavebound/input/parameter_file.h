#pragma once

#include <wavebound/input/setting.h>

#include <map>

namespace wavebound {

/// A setting for every parameter: from a .prm file, from the command line, or by default.
class ParameterFile {
public:
  /// An override reads "Section/Key=value".
  ParameterFile(const std::filesystem::path &file, const std::vector<std::string> &overrides);

  const Setting &operator[](const Key key) const { return settings.at(key); }

  /// Changes what values() gives for a key, to make it independent of the working directory.
  void record(Key key, const std::string &value) { recorded[key] = value; }
  void record_path(Key key, const std::filesystem::path &path);

  /// The file that a key names. It is recorded, and listed among the input files.
  std::filesystem::path input_path(Key key);

  /// Every setting, in a form that does not depend on the working directory.
  [[nodiscard]] std::map<Key, std::string> values() const;

  /// The files that the case reads, this one first.
  std::vector<std::filesystem::path> input_files;

private:
  std::map<Key, Setting> settings;
  std::map<Key, std::string> recorded;
};

} // namespace wavebound
