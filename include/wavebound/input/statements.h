#pragma once

#include <wavebound/input/setting.h>

namespace wavebound {

/// What a parameter file and the command line set, with every name resolved.
struct Statements {
  /// In the order in which deal.II would meet them. A key comes once from each file.
  std::vector<Setting> settings;
  /// The parameter file, then those that it includes.
  std::vector<std::filesystem::path> files;
};

/// Reads a file as people save and type it, follows its includes, and adds the overrides, which
/// read "Section/Key=value".
///
/// It stands before deal.II's ParameterHandler, which would refuse a byte-order mark, silently take
/// the last of a repeated key, cut a file name at #, and follow a cycle of includes for ever.
Statements read_statements(const std::filesystem::path &file,
                           const std::vector<std::string> &overrides);

} // namespace wavebound
