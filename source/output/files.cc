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

/// There are too many of these to wait for the disk after each.
bool belongs_to_snapshots(const std::filesystem::path &file) {
  return file.extension() == ".vtu" || file.extension() == ".pvtu" || file.extension() == ".pvd";
}

} // namespace

void cannot_write(const std::filesystem::path &file, const int code) {
  const bool full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  throw RunError(concat("Cannot write ", file.string(), ": ", std::strerror(code), ". ",
                        full ? "Free some space, lower Output/Snapshots, or choose"
                             : "Check the permissions, or choose",
                        " another Output/Directory."));
}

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

void File::reserve(const std::uint64_t length) {
  if (::fallocate(descriptor, 0, 0, static_cast<off_t>(length)) == 0)
    return;
  if (errno == ENOSPC || errno == EDQUOT)
    fail();
  truncate(length);
}

// Closing a duplicate brings out the errors of closing, and leaves the file open.
void File::flush() {
  const int duplicate = ::dup(descriptor);
  if (duplicate < 0 || ::close(duplicate) != 0)
    fail();
}

void File::synchronize() {
  // EINVAL means that this file system has nothing to wait for.
  if (::fsync(descriptor) != 0 && errno != EINVAL)
    fail();
  flush();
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
    File part(unfinished(file), File::Mode::create);
    part.write_at(0, content);
    if (belongs_to_snapshots(file))
      part.flush();
    else
      part.synchronize();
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
