#pragma once

#include <wavebound/fe/cell_class.h>
#include <wavebound/lac/simd.h>

namespace wavebound {

enum class CellForm {
  mass,
  stiffness,
  /// The mass with the weight γ. Only the kernels of cells with a medium have it.
  damping,
  /// The inverse of the reference mass matrix, between the roots of mass_scales().
  inverse_mass
};

/// Applies cell matrices to a batch of cells with one cell in each lane.
class CellKernels {
public:
  /// Batch b holds the cells from b · lanes on. The lanes that the last batch does not need give 0.
  using Cells = std::vector<const CellClass *>;

  virtual ~CellKernels() = default;

  /// From the nodal values in `in`, which it may overwrite, to `out`.
  virtual void apply(CellForm form, std::size_t batch, Pack *in, Pack *out) const = 0;

protected:
  /// The `n` packs of a batch. It also fetches later ones, since the hardware loses track of them
  /// between the batches.
  static const Pack *of_batch(const std::vector<Pack> &packs, const std::size_t batch,
                              const int n) {
    const Pack *first = &packs[batch * n];
    for (int i = 0; i < n; ++i)
      __builtin_prefetch(first + std::max(n, 24) + i);
    return first;
  }

  /// Applies a matrix whose lower triangle is given row by row.
  static void apply_symmetric(const int n, const Pack *__restrict entries,
                              const Pack *__restrict in, Pack *__restrict out) {
    for (int i = 0; i < n; entries += ++i) {
      Pack sum = entries[i] * in[i];
      for (int j = 0; j < i; ++j) {
        __builtin_prefetch(entries + j + 64);
        sum += entries[j] * in[j];
        out[j] += entries[j] * in[i];
      }
      out[i] = sum;
    }
  }

  /// `n` packs for each batch; describe(cell, set) calls set(index, value) for them.
  template <typename Describe>
  static std::vector<Pack> interleave(const Cells &cells, const int n, const Describe &describe) {
    std::vector<Pack> packs((cells.size() + lanes - 1) / lanes * n);
    for (std::size_t c = 0; c < cells.size(); ++c)
      describe(*cells[c], [&](const int index, const double value) {
        packs[c / lanes * n + index][c % lanes] = value;
      });
    return packs;
  }
};

/// A cell's matrix is a reference matrix, or its conductivity between two of them.
std::unique_ptr<CellKernels> make_simplex_kernels(const Element &element,
                                                  const CellKernels::Cells &cells);

/// A cell's matrix is a sum of Kronecker products of one-dimensional matrices.
std::unique_ptr<CellKernels> make_rectangle_kernels(const Element &element,
                                                    const CellKernels::Cells &cells);

/// Stores each cell's matrices, for lines and simplices that have a medium or are curved. With a
/// lumped mass it has only the stiffness.
std::unique_ptr<CellKernels> make_matrix_kernels(const Element &element,
                                                 const CellKernels::Cells &cells, bool lumped);

/// Sum-factorised quadrature on quadrilaterals or hexahedra that are all affine, or share their
/// Gauss rules. All or none have a medium, and all or none are curved. With a lumped mass they have
/// only the stiffness.
std::unique_ptr<CellKernels> make_distorted_kernels(const Element &element,
                                                    const CellKernels::Cells &cells, bool lumped);

} // namespace wavebound
