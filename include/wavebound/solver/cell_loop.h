#pragma once

#include <wavebound/solver/cell_kernels.h>
#include <wavebound/solver/space.h>

namespace wavebound {

/// Applies cell matrices on all owned cells, which it sorts into batches of one kind.
class CellLoop {
public:
  explicit CellLoop(const Space &space);

  /// Adds each cell's matrix times its entries of `in` to its entries of `out`.
  void add(CellForm form, const Vector &in, Vector &out) const;

private:
  struct Group {
    std::unique_ptr<CellKernels> kernels;
    /// By batch, node and lane.
    std::vector<unsigned int> positions;
  };

  std::vector<Group> groups;
  mutable std::vector<Pack> values;
  mutable std::vector<Pack> results;
};

} // namespace wavebound
