#pragma once

#include <wavebound/input/setting.h>

#include <map>

namespace wavebound {

/// Declares every parameter to deal.II's ParameterHandler, and has it parse the settings in order.
/// Returns the value that each key then has: the last one given, or the default.
std::map<Key, std::string> resolve_values(const std::vector<Setting> &settings);

} // namespace wavebound
