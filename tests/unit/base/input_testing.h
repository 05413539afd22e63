#pragma once

#include <wavebound/base/errors.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>
#include <vector>

namespace wavebound::input_testing {

/// A new folder that is removed with its content.
class ScratchFolder {
public:
  ScratchFolder() {
    std::string pattern = testing::TempDir() + "wavebound-input-XXXXXX";
    if (!mkdtemp(pattern.data()))
      throw std::runtime_error("Cannot make " + pattern);
    path = pattern;
  }
  ScratchFolder(const ScratchFolder &) = delete;
  ScratchFolder &operator=(const ScratchFolder &) = delete;
  ~ScratchFolder() { std::filesystem::remove_all(path); }

  std::filesystem::path write(const std::string &name, const std::string &bytes) const {
    std::filesystem::create_directories((path / name).parent_path());
    std::ofstream(path / name, std::ios::binary) << bytes;
    return path / name;
  }

  std::filesystem::path path;
};

/// Whether `work` throws an InputError whose message holds all the parts.
template <typename Work>
testing::AssertionResult is_refused(const Work &work, const std::vector<std::string> &parts) {
  try {
    work();
  } catch (const InputError &error) {
    for (const std::string &part : parts)
      if (std::string(error.what()).find(part) == std::string::npos)
        return testing::AssertionFailure() << "no \"" << part << "\" in: " << error.what();
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "accepted, instead of: " << parts.front();
}

/// ASCII text as UTF-16 without a byte-order mark.
inline std::string as_utf16(const std::string &text, const bool big_endian) {
  std::string bytes;
  for (const char c : text)
    bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

/// Passes `read` damaged copies of a text. It may only succeed or throw an InputError, and must do
/// each at least once.
template <typename Read>
void mutate(const std::string &original, const int n_runs, const Read &read) {
  std::mt19937 random(1);
  int n_refused = 0;
  for (int run = 0; run < n_runs; ++run) {
    std::string text = original;
    for (int edits = 1 + run % 3; edits > 0 && !text.empty(); --edits) {
      const std::size_t place = random() % text.size(), length = random() % 4;
      const std::string piece = random() % 4 == 0
                                    ? std::string(1, static_cast<char>(random()))
                                    : original.substr(random() % original.size(), length);
      text.replace(place, random() % 3, piece);
    }
    SCOPED_TRACE(text);
    try {
      read(text);
    } catch (const InputError &) {
      ++n_refused;
    }
  }
  EXPECT_GT(n_refused, 0);
  EXPECT_LT(n_refused, n_runs);
}

} // namespace wavebound::input_testing
