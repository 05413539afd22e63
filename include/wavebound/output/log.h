#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/base/format.h>
#include <wavebound/output/files.h>

#include <optional>

namespace wavebound {

/// Prints on the root, and keeps a copy in a file.
class Log {
public:
  explicit Log(const Communicator &communicator);

  template <typename... Parts>
  void line(const Parts &...parts) {
    print(concat(parts...) + '\n');
  }

  /// Breaks the text into lines. All but the first are indented.
  void paragraph(const std::string &text);

  /// On a terminal, a line that the next output replaces.
  void transient(const std::string &text);
  [[nodiscard]] bool is_terminal() const { return terminal; }

  /// Appends all output, that so far included, to this file.
  void copy_to(const std::filesystem::path &path);

  /// For the copy alone.
  void record(const std::string &text);

  /// Throws on all ranks if the copy could not be written.
  void check();

private:
  void print(const std::string &text);

  Communicator comm;
  bool terminal;
  bool has_transient = false;
  std::string backlog;
  std::optional<File> file;
  std::exception_ptr failure;
};

} // namespace wavebound
