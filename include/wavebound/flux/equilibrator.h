#pragma once

#include <wavebound/base/shared_cache.h>
#include <wavebound/flux/patches.h>

namespace wavebound {

/// For each face with a prescribed flux φ, the nodal values of φ times the face's measure.
using Inflows = std::map<int, RowBuffer>;

/// The data of the equilibration on one cell, with a column for each problem.
struct CellFields {
  /// ℓ: the moments of the load r against the modes.
  Rows moments;
  /// The nodal values of U.
  Rows values;
  /// The nodal values of V, on a cell with an absorbing face. Otherwise it has no data.
  Rows velocities;
  /// A row for each node, in which the caller may keep something until the cell is complete.
  Rows notes;
  const CellMatrices &matrices;
  /// Empty at first. On Neumann faces σ·n is −φ, and on absorbing ones zV − φ.
  Inflows &inflows;
};

/// The equilibrated flux on one cell.
struct CellFlux {
  /// As in CellFields, but U is given by the coefficients of the modes.
  ConstRows moments, coefficients, velocities, notes;
  /// The moments of σ·n on each face; see FaceBasis.
  ConstRows normal_moments;
  /// The moments of q·n and div q for q = κ∇U + σ.
  ConstRows residual_moments;
  /// The coordinates of q in an orthonormal basis.
  ConstRows residual;
  const CellMatrices &matrices;
  const Inflows &inflows;

  [[nodiscard]] int n_coordinates() const { return matrices.norm.n_rows(); }
  /// ‖q‖ in one column.
  [[nodiscard]] double residual_norm(const int column) const {
    return as_matrix(residual, n_coordinates(), column + 1).col(column).norm();
  }
};

/// Given U with (κ∇U, ∇v) + ⟨zV − φ, v⟩ = (r, v) for all discrete v, finds a flux σ in H(div) with
/// div σ = r that is close to −κ∇U, as a sum of minimisers on vertex patches: for the hat function
/// ψ of each vertex, σ_ψ minimises ‖σ_ψ + I(ψκ∇U)‖ subject to div σ_ψ = Π(ψr − κ∇ψ·∇U). That these
/// exist, and sum to such a flux, is proved in doc/guarantee.md, "The equilibrated flux".
///
/// It knows no time: the columns are independent problems, and are the SIMD direction. It sweeps
/// over the patches and hands out each cell as soon as it is complete, so the flux is never stored.
class Equilibrator {
public:
  /// The budget limits the memory for the matrices of cells and patches that have no congruent
  /// twins. Those beyond it are built again in each sweep.
  Equilibrator(const Space &finite_element_space, double memory_budget);

  Equilibrator(const Equilibrator &) = delete;
  Equilibrator &operator=(const Equilibrator &) = delete;

  using Loader = std::function<void(std::size_t, const CellFields &)>;

  /// Calls `load` once for each owned and each halo cell, and `consume` for each owned cell.
  ///
  /// `is_zero` may mark cells whose data all vanish. A patch of such cells has no flux and is
  /// skipped, and so is a cell that lies in no other patch.
  void equilibrate(int width, const Loader &load,
                   const std::function<void(std::size_t, const CellFlux &)> &consume,
                   const std::vector<bool> &is_zero = {});

  /// Applies the map from ℓ and U to the coordinates of q, for V = 0, and then its transpose. That
  /// follows closely in the same sweep, so that the matrices are built once.
  ///
  /// `reflect` sets a functional of the coordinates on each owned cell. `consume` gets the
  /// functionals of ℓ and U on each owned and halo cell.
  void
  equilibrate_and_transpose(int width, const Loader &load,
                            const std::function<void(std::size_t, const CellFlux &, Rows)> &reflect,
                            const Loader &consume);

  [[nodiscard]] const RaviartThomas &flux_element() const { return condenser.flux_element(); }
  [[nodiscard]] int max_coordinates() const;

private:
  /// A cell that some but not all of its patches have visited. Its rows are s, ℓ, the coefficients
  /// of U, the notes, what factored PatchData takes, and V.
  struct OpenCell {
    RowBuffer buffer;
    std::shared_ptr<const CellMatrices> matrices;
    Inflows inflows{};
    [[nodiscard]] Rows normal_moments() { return buffer.rows(); }
  };
  using PatchMatrix = std::shared_ptr<const BlockFactorization>;

  void start_sweep(int width);
  void finish_sweep();
  /// Opens the cells of a patch, and adds its flux to them.
  PatchMatrix solve_patch(unsigned int patch, const Loader &load);
  void open_cell(std::size_t cell, const Loader &load);
  /// Of a cell that all its patches have visited. It lasts until `local` and `work` change.
  [[nodiscard]] CellFlux complete_flux(std::size_t cell);
  void close_cell(std::size_t cell);

  /// Turns an open cell into one for the transpose, with a functional of q unless that is null.
  void turn_back(std::size_t cell, ConstRows functional);
  void solve_patch_transposed(unsigned int patch, const BlockFactorization &matrix);

  void prescribe_flux(const PatchLayout &layout, const PatchLayout::Member &member,
                      const PatchLayout::Face &face, std::size_t cell);
  /// Sets `local` to the cell's PatchData for a hat; and the transpose, which adds to ℓ and U.
  void compute_patch_data(OpenCell &open, int hat);
  void compute_patch_data_transposed(OpenCell &open, int hat);

  /// ℓ, followed by the coefficients of U.
  [[nodiscard]] Rows data_of(OpenCell &open) const;
  [[nodiscard]] Rows factored_data_of(OpenCell &open) const;
  [[nodiscard]] int n_rows_before_velocities() const;
  /// The nodal values are in `work`.
  [[nodiscard]] CellFields fields(std::size_t cell, OpenCell &open);

  const Space &space;
  CellCondenser condenser;
  KroneckerProduct to_modes;
  KroneckerProduct to_modes_transposed;
  Patches patches;
  double budget;
  SharedCache<CellMatrices> cell_cache;
  SharedCache<BlockFactorization> patch_cache;
  std::vector<bool> absorbs;
  bool any_absorbs = false;
  /// Whether any owned or halo cell is.
  bool is_curved = false;

  std::vector<std::unique_ptr<OpenCell>> open_cells;
  std::vector<std::unique_ptr<OpenCell>> spare_cells;
  std::vector<const RowMatrix *> energies;
  RowBuffer right_hand_side;
  RowBuffer solution;
  RowBuffer local;
  RowBuffer work;
};

} // namespace wavebound
