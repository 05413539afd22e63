#include <wavebound/base/memory.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace wavebound {

double machine_memory() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  for (const char *file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);
  return bytes;
}

double process_memory_limit() {
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return std::min(static_cast<double>(address_space.rlim_cur), machine_memory());
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024. * static_cast<double>(usage.ru_maxrss);
}

void prefer_huge_pages([[maybe_unused]] void *address, [[maybe_unused]] const std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 2 << 20;
  const std::size_t skipped = huge_page - reinterpret_cast<std::uintptr_t>(address) % huge_page;
  if (bytes > 2 * huge_page)
    madvise(static_cast<char *>(address) + skipped, bytes - huge_page, MADV_HUGEPAGE);
#endif
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

} // namespace wavebound
