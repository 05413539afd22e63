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

  /// Adds the diagonals of those matrices.
  void add_diagonal(CellForm form, Vector &out) const;

private:
  /// For how many nodes the lanes' entries are consecutive in a vector, and for how many not.
  struct Batch {
    std::size_t n_consecutive;
    std::size_t n_scattered;
  };

  struct Group {
    std::unique_ptr<CellKernels> kernels;
    std::vector<Batch> batches;
    /// For each batch: the former nodes with their first position, then the latter with all.
    std::vector<unsigned int> indices;
  };

  void add_batch(const Space &space, const std::size_t *cells, Group &group);

  /// Gathers `values`, calls work(kernels, batch), and adds `results` to the target.
  template <typename Work>
  void for_each_batch(const double *source, double *target, const Work &work) const;

  std::vector<unsigned int> nodes;
  std::vector<Group> groups;
  mutable std::vector<Pack> values;
  mutable std::vector<Pack> results;
};

} // namespace wavebound
