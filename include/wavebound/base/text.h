#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace wavebound {

/// The lines of a user's text file, as by decode_lines(). `kind` is what messages call the file.
/// Throws an InputError if the file is missing, a directory, empty or larger than `max_bytes`.
std::vector<std::string> read_lines(const std::filesystem::path &file, const std::string &kind,
                                    std::size_t max_bytes);

/// Lines in UTF-8, in which every kind of blank is a plain space and nothing is invisible.
///
/// Takes UTF-8, UTF-16 and UTF-32 with any line ends. Other text is taken for Windows-1252: its
/// numbers and keys are the same in every code page. `name` stands for the text in messages.
std::vector<std::string> decode_lines(std::string_view bytes, const std::string &name);

} // namespace wavebound
