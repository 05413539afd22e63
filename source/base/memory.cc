#include <wavebound/base/memory.h>
#include <wavebound/base/memory_pools.h>

#include <algorithm>
#include <cstdint>
#include <sys/mman.h>
#include <sys/resource.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace wavebound {

double process_memory_limit() {
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  auto bytes = static_cast<double>(address_space.rlim_cur);
  for (const MemoryPool &pool : memory_pools())
    bytes = std::min(bytes, pool.bytes);
  return bytes;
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
