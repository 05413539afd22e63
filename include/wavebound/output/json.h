#pragma once

#include <nlohmann/json.hpp>

namespace wavebound {

/// Keeps its keys in the order in which they were added.
using Json = nlohmann::ordered_json;

} // namespace wavebound
