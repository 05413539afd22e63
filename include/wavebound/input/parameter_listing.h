#pragma once

#include <wavebound/input/parameters.h>

#include <map>
#include <string>

namespace wavebound {

/// A commented .prm file with every default. It lacks only a final time and a source.
std::string default_parameters();

/// The declarations as Markdown tables.
std::string parameter_reference();

/// A .prm file without comments, given a value for every key.
std::string list_parameters(const std::map<Key, std::string> &values);

} // namespace wavebound
