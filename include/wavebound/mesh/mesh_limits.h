#pragma once

#include <cstddef>

namespace wavebound::limits {

constexpr std::size_t mesh_file_bytes = std::size_t{2} << 30;
/// The corners of all cells of a CoarseMesh are numbered with 32 bits.
constexpr double coarse_cells = 5e8;
constexpr std::size_t groups_per_element = 1000;
/// Geometric tests form sixth powers of lengths, which must not overflow.
constexpr double coordinate = 1e30;

/// Throws an InputError if a mesh of that many cells is beyond coarse_cells.
void check_coarse_cells(double n_cells);

} // namespace wavebound::limits
