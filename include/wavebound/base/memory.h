#pragma once

#include <cstddef>

namespace wavebound {

/// In bytes: the least of the memory pools and the address space that this process may use.
double process_memory_limit();

/// The most that this process has held so far.
double peak_memory();

/// Advice for a large array that is not yet touched. It saves page faults and TLB misses.
void prefer_huge_pages(void *address, std::size_t bytes);

/// The same for an Eigen matrix that is filled already.
template <typename Dense>
void move_to_huge_pages(Dense &dense) {
  Dense copy(dense.rows(), dense.cols());
  prefer_huge_pages(copy.data(), copy.size() * sizeof(double));
  copy = dense;
  dense.swap(copy);
}

/// Hands freed memory back to the system.
void release_free_memory();

} // namespace wavebound
