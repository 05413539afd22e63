#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace wavebound {

/// How to turn a file that is not read into MSH, with its groups.
std::string conversion_advice(const std::filesystem::path &file, std::string_view content);

} // namespace wavebound
