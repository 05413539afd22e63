#pragma once

#include <wavebound/app/choice.h>

namespace wavebound {

/// The size of a mesh, as far as it sets the cost of a run.
struct MeshSize {
  CellType type;
  double n_cells = 0;
  /// The share of the cells that have no congruent twin, and so need matrices of their own.
  double unshared = 0;
  /// Whether the approximation constant has a closed form.
  bool is_grid = false;

  [[nodiscard]] double n_unknowns(int degree) const;
};

/// The stability limit over the time that a wave takes to cross a well-shaped cell.
double courant_number(const CellType &type, const Choice &choice, bool absorbs);

/// About the processor time of a run with its bound, in seconds. The figures are fitted to runs on
/// one core, and only their ratios decide anything.
double expected_seconds(const MeshSize &mesh, const Choice &choice, double n_steps);

} // namespace wavebound
