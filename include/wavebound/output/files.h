#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace wavebound {

/// Throws the RunError for a file that could not be written, given the value of errno.
[[noreturn]] void cannot_write(const std::filesystem::path &file, int code);

/// A file for writing. Every failure, a full disk included, throws a RunError that names it. Some
/// show only in flush() or synchronize(), so one of them must follow the last write.
class File {
public:
  enum class Mode { create, modify };

  File(std::filesystem::path file, Mode mode);
  ~File();
  File(const File &) = delete;
  File &operator=(const File &) = delete;

  void write_at(std::uint64_t offset, std::string_view bytes);

  /// All of the bytes or none of them.
  void append(std::string_view bytes);

  void truncate(std::uint64_t length);
  [[nodiscard]] std::uint64_t size() const;

  /// Sets the length, and claims the space for it where the file system can.
  void reserve(std::uint64_t length);

  /// Hands the content to the file system, as closing the file does.
  void flush();

  /// The same, and waits until it is on the disk.
  void synchronize();

private:
  [[noreturn]] void fail() const;

  std::filesystem::path path;
  int descriptor;
};

/// The name under which a file is written until it is whole.
std::filesystem::path unfinished(const std::filesystem::path &file);

/// Gives the unfinished file its name, in one step.
void finish_file(const std::filesystem::path &file);

/// Whatever happens, the file holds either its old content or all of the new.
void replace_file(const std::filesystem::path &file, std::string_view content);

/// A number for a table: twelve digits, in any locale.
std::string to_text(double number);

} // namespace wavebound
