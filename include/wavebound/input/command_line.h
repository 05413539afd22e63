#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace wavebound {

struct CommandLine {
  enum class Action { run, check, print_parameters, print_reference, help, version };

  Action action = Action::run;
  /// Given for run and check.
  std::filesystem::path parameter_file;
  /// The arguments of --set, in their order.
  std::vector<std::string> overrides;
  bool resume = false;
  bool overwrite = false;
};

/// Throws an InputError for an unknown option, or for options that contradict each other.
CommandLine parse_command_line(int argc, const char *const *argv);

/// The text of --help.
std::string usage();

} // namespace wavebound
