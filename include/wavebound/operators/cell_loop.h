#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/operators/cell_kernels.h>

namespace wavebound {

/// Applies cell matrices on all owned cells, which it sorts into batches of one kind.
class CellLoop {
public:
  /// Sets the unknowns from `begin` up to `end` in both vectors.
  using Prepare = std::function<void(Eigen::Index begin, Eigen::Index end)>;
  /// Those pieces consist of chunks of this many unknowns. Only the last chunk may be shorter.
  static constexpr Eigen::Index chunk_size = 32;

  /// What is known of the entries that a batch reads.
  enum class Input : std::uint8_t { zero, unknown, nonzero };

  explicit CellLoop(const Space &space);

  /// Adds each cell's matrix times its entries of `in` to its entries of `out`.
  void add(CellForm form, const Vector &in, Vector &out) const;

  /// The same, but the unknowns are prepared piece by piece just before they are needed, so they
  /// pass through the cache once. It expands `in` when they are complete.
  ///
  /// Given an Input for each batch, it skips those that are zero and finds out about the unknown
  /// ones. `prepare` has to keep them true, but need not know about ghosts.
  void add(CellForm form, Vector &in, Vector &out, const Prepare &prepare,
           std::vector<Input> *inputs = nullptr) const;

  [[nodiscard]] std::size_t n_batches() const { return batches.size(); }
  /// For each chunk, the batches that read from it.
  [[nodiscard]] std::vector<std::vector<unsigned int>> readers_of_chunks() const;

  /// Adds the cells' consistent mass matrices, each times `plain` + `attenuated` γ.
  void add_mass(double plain, double attenuated, const Vector &in, Vector &out) const;

  /// Adds the diagonals of the cells' matrices.
  void add_diagonal(CellForm form, Vector &out) const;

private:
  struct Batch {
    const CellKernels *kernels;
    /// Among those of its kernels.
    std::size_t number;
    /// In `indices`: the nodes whose entries are consecutive across the lanes, each with its first
    /// position, and then the others with all their positions.
    std::size_t consecutive, scattered, end;
    /// How many unknowns are to be prepared before it.
    Eigen::Index n_needed;
    /// Whether it reads a ghost or a hanging node.
    bool needs_expansion;
    /// Whether its kernels have CellForm::damping.
    bool has_medium = false;
  };

  void add_batch(const std::vector<unsigned int> &nodes, const std::size_t *cells,
                 std::size_t number);

  void gather(const Batch &batch, const double *vector) const;
  void scatter(const Batch &batch, double *vector) const;
  void apply(CellForm form, const Batch &batch, const Vector &in, Vector &out) const;
  void apply_unless_zero(CellForm form, const Batch &batch, const Vector &in, Vector &out,
                         Input &input) const;

  const DofMap &dofs;
  std::vector<std::unique_ptr<CellKernels>> kinds;
  std::vector<Batch> batches;
  std::vector<unsigned int> indices;
  /// γ in each batch. Empty if it is zero on all cells.
  std::vector<Pack> attenuations;
  mutable std::vector<Pack> values;
  mutable std::vector<Pack> results;
};

} // namespace wavebound
