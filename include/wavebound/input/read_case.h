#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_listing.h>

#include <filesystem>
#include <string>
#include <vector>

namespace wavebound {

/// Reads and checks a parameter file with its mesh and its tables. Throws an InputError that names
/// the file, the line or key, the cause and the remedy.
///
/// An override reads "Section/Key=value" and replaces the file's value. A relative path in it
/// starts from the working directory.
Case read_case(const std::filesystem::path &prm, const std::vector<std::string> &overrides);

} // namespace wavebound
