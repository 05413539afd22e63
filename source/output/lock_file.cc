#include <wavebound/output/files.h>
#include <wavebound/output/lock_file.h>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace wavebound {
namespace {

bool still_has_name(const int descriptor, const std::filesystem::path &file) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor, &opened) == 0 && ::stat(file.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

} // namespace

LockFile::~LockFile() {
  if (descriptor < 0)
    return;
  ::unlink(path.c_str());
  ::close(descriptor);
}

bool LockFile::acquire(const std::filesystem::path &file) {
  path = file;
  while (descriptor < 0) {
    const int opened = ::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (opened < 0)
      cannot_write(path, errno);
    struct flock whole_file {};
    whole_file.l_type = F_WRLCK;
    const bool locked = ::fcntl(opened, F_SETLK, &whole_file) == 0;
    if (!locked && (errno == EAGAIN || errno == EACCES)) {
      ::close(opened);
      return false;
    }
    // The last holder may have removed the file between the opening and the locking.
    if (!locked || still_has_name(opened, path))
      descriptor = opened;
    else
      ::close(opened);
  }
  return true;
}

} // namespace wavebound
