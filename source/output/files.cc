#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/files.h>

#include <array>
#include <charconv>
#include <cstring>
#include <fcntl.h>
#include <unistd.h>

namespace wavebound {
namespace {

[[noreturn]] void cannot_write(const std::filesystem::path &file, const int code) {
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  throw RunError(concat("Cannot write ", file.string(), ": ", std::strerror(code), ". ",
                        full ? "Free some space, lower Output/Snapshots, or choose"
                             : "Check the permissions, or choose",
                        " another Output/Directory."));
}

} // namespace

File::File(std::filesystem::path file, const Mode mode)
    : path(std::move(file)),
      descriptor(::open(path.c_str(),
                        O_WRONLY | O_CREAT | O_CLOEXEC | (mode == Mode::create ? O_TRUNC : 0),
                        0666)) {
  if (descriptor < 0)
    fail();
}

File::~File() {
  ::close(descriptor);
}

void File::fail() const {
  cannot_write(path, errno);
}

void File::write_at(std::uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written =
        ::pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR)
      continue;
    if (written <= 0)
      fail();
    bytes.remove_prefix(written);
    offset += written;
  }
}

void File::append(const std::string_view bytes) {
  const std::uint64_t length = size();
  try {
    write_at(length, bytes);
  } catch (const RunError &) {
    truncate(length);
    throw;
  }
}

void File::truncate(const std::uint64_t length) {
  if (::ftruncate(descriptor, static_cast<off_t>(length)) != 0)
    fail();
}

std::uint64_t File::size() const {
  return ::lseek(descriptor, 0, SEEK_END);
}

void File::synchronize() {
  if (::fsync(descriptor) != 0)
    fail();
}

std::filesystem::path unfinished(const std::filesystem::path &file) {
  return file.string() + ".part";
}

void finish_file(const std::filesystem::path &file) {
  if (std::rename(unfinished(file).c_str(), file.c_str()) != 0)
    cannot_write(file, errno);
}

void replace_file(const std::filesystem::path &file, const std::string_view content) {
  try {
    File(unfinished(file), File::Mode::create).write_at(0, content);
    finish_file(file);
  } catch (const RunError &) {
    ::unlink(unfinished(file).c_str());
    throw;
  }
}

std::string to_text(const double number) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.begin(), text.end(), number, std::chars_format::general, 12).ptr};
}

} // namespace wavebound
