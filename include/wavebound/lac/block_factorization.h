#pragma once

#include <wavebound/lac/rows.h>

#include <vector>

namespace wavebound {

/// The neighbours of each node of a small undirected graph.
using Graph = std::vector<std::vector<int>>;

/// An order of elimination that creates little fill, and that fill.
struct Elimination {
  /// Always takes a node of minimum degree next.
  explicit Elimination(Graph graph);

  /// When each node is eliminated.
  std::vector<int> position;
  /// For each position, the later positions that it couples to, ascending.
  Graph later;
};

/// Where the blocks of a symmetric block-sparse matrix, and of its factors, are kept.
class BlockPattern {
public:
  BlockPattern() = default;
  /// Blocks are numbered in their order of elimination; see Elimination::later.
  BlockPattern(const std::vector<int> &block_sizes, const Graph &later);

  [[nodiscard]] int n_blocks() const { return static_cast<int>(panels.size()); }
  [[nodiscard]] int n_rows() const { return rows; }
  [[nodiscard]] int first_row(const int block) const { return panels[block].first_row; }

private:
  friend class BlockFactorization;

  /// One block row of the upper triangle: the diagonal block, then its couplings side by side.
  struct Panel {
    int size, first_row, width, first_coupling, end_coupling;
    std::size_t offset;
  };
  struct Coupling {
    int block, column;
  };

  std::vector<Panel> panels;
  std::vector<Coupling> couplings;
  int rows = 0;
  std::size_t n_entries = 0;
};

/// L D Lᵀ of a small block-sparse matrix, for many right-hand sides.
///
/// There is no pivoting, so every leading principal minor must be regular. That holds for a
/// definite matrix, and for a saddle point whose multipliers follow the unknowns they constrain.
class BlockFactorization {
public:
  /// Makes it a zero matrix. The pattern must outlive it.
  void reset(const BlockPattern &block_pattern);

  /// The block (row, column) for row ≤ column, to be filled before factorize().
  [[nodiscard]] Rows block(int row, int column);

  void factorize();

  /// Overwrites the right-hand sides.
  void solve(Rows right_hand_side, Rows solution) const;

  [[nodiscard]] std::size_t bytes() const { return packs.capacity() * sizeof(Pack); }

private:
  [[nodiscard]] MatrixView view(const BlockPattern::Panel &panel, int column, int size) const;

  /// Takes a panel's share from the panel of one of its couplings. `scaled` holds D⁻¹U.
  void update(const BlockPattern::Panel &panel, int left, const double *scaled);

  const BlockPattern *pattern = nullptr;
  std::vector<Pack> packs;
};

} // namespace wavebound
