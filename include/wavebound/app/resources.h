#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/input/case.h>

namespace wavebound {

/// How a run spends memory, decided from its size before anything is allocated.
struct MemoryPlan {
  MemoryPlan(const Case &given, int n_ranks);

  /// Throws an InputError if the run cannot fit. All ranks must call it.
  void check(const Communicator &comm) const;

  /// Expected, before any local refinement by `Refine where`.
  double n_dofs;

  /// The steps in a block, and whether anything reads them.
  int n_columns;
  bool keeps_steps;
  /// As in Estimator::Settings.
  double compression = 0;

  /// Bytes on each rank: for the estimator's unshared matrices, and the forecast for all.
  double matrix_budget;
  double bytes;
};

} // namespace wavebound
