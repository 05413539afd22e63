#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// One rank's cells of a mesh, with all cells that share a vertex with them.
struct MeshPiece {
  /// Its boundary faces are those of the whole mesh, as far as the rank's cells touch them.
  CoarseMesh mesh;
  /// For each cell, its number in the whole mesh and its rank.
  std::vector<std::uint64_t> cell_numbers;
  std::vector<int> owners;
};

/// Refines uniformly and partitions by recursive coordinate bisection. Only the levels with few
/// cells for each rank are refined whole. A rank without cells gets one that is not its own.
MeshPiece make_piece(CoarseMesh whole, int refinements, int rank, int n_ranks);

Point centroid(const CoarseMesh &mesh, std::size_t cell);

} // namespace wavebound
