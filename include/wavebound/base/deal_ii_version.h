#pragma once

#include <deal.II/base/config.h>

/// Everything that differs between the supported versions of deal.II.
namespace wavebound::compatibility {

constexpr int max_simplex_degree = DEAL_II_VERSION_GTE(9, 6, 0) ? 3 : 2;

/// Asks a DataOutBase::VtkFlags for fast compression.
template <typename Flags>
void compress_quickly(Flags &flags) {
  flags.compression_level = decltype(flags.compression_level)::best_speed;
}

} // namespace wavebound::compatibility
