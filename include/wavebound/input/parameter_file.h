#pragma once

#include <wavebound/input/setting.h>

#include <map>

namespace wavebound {

/// A setting for every parameter: from a .prm file, from the command line, or by default.
///
/// The syntax is that of deal.II's ParameterHandler, which is not used because it silently takes
/// the last of a repeated key and cuts a file name at #.
class ParameterFile {
public:
  /// `file` serves the messages and relative paths. An override reads "Section/Key=value".
  ParameterFile(const std::vector<std::string> &lines, const std::filesystem::path &file,
                const std::vector<std::string> &overrides);

  const Setting &operator[](const Key key) const { return settings.at(key); }

  /// Changes what values() gives for a key, to make it independent of the working directory.
  void record(Key key, const std::string &value) { recorded[key] = value; }
  void record_path(Key key, const std::filesystem::path &path);

  /// Every setting, in a form that does not depend on the working directory.
  [[nodiscard]] std::map<Key, std::string> values() const;

  /// The files that the case reads, this one first.
  std::vector<std::filesystem::path> input_files;

private:
  std::map<Key, Setting> settings;
  std::map<Key, std::string> recorded;
};

} // namespace wavebound
