// With LD_PRELOAD, closing a file whose name holds VICTIM fails, as it may on NFS.

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <sys/syscall.h>
#include <unistd.h>

extern "C" int close(const int descriptor) {
  char link[64];
  char path[4096] = {};
  std::snprintf(link, sizeof(link), "/proc/self/fd/%d", descriptor);
  const bool fails = readlink(link, path, sizeof(path) - 1) > 0 && std::strstr(path, VICTIM);
  const long status = syscall(SYS_close, descriptor);
  if (fails)
    errno = EDQUOT;
  return fails ? -1 : static_cast<int>(status);
}
