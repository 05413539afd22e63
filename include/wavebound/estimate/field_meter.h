#pragma once

#include <wavebound/base/shared_cache.h>
#include <wavebound/estimate/block_view.h>
#include <wavebound/estimate/cell_residual.h>
#include <wavebound/estimate/products.h>
#include <wavebound/time/difference_squares.h>

namespace wavebound {

/// CellMeter's work on a cell that needs no flux.
///
/// The flux is to balance r = f − μ(A + γV). What that leaves of the equation is split by
/// CellResidual, and what the kernel leaves of it in time is Φ(A) − v̇ + γ(Φ(V) − v).
/// doc/guarantee.md, "The defects", says where each enters the bounds. All functions are given by
/// the coefficients of the modes.
class FieldMeter {
public:
  /// The budget is for the matrices of cells that have no congruent twins, in bytes.
  FieldMeter(const Space &finite_element_space, const Load &source, bool with_bounds, int n_columns,
             double memory_budget);

  /// Goes on to a block, whose sums it adds to. Cells with p_K above `slow_time` leave their
  /// oscillation as a source.
  void start(const BlockView &block, double slow_time, DomainProducts &sums);

  struct Cell {
    std::size_t index = 0;
    std::shared_ptr<const CellResidual> residual;
    std::shared_ptr<const CellSource> source;
  };
  /// Sets Ā = A + γV and the moments of r.
  [[nodiscard]] Cell load(std::size_t cell, const CellMatrices &matrices, Rows damped_accelerations,
                          Rows moments);
  ConstRows gather_modes(StepBlock::Sequence sequence, std::size_t cell, Rows modes);

  /// A, and for the bounds Z. They last until the next cell is measured.
  struct Fields {
    ConstRows accelerations;
    std::optional<ConstRows> z;
  };
  /// Starts the products of an owned cell, from Y and Ā.
  Fields measure(const Cell &cell, const CellMatrices &matrices, ConstRows y,
                 ConstRows damped_accelerations, CellProducts &on_cell);

  /// Ends a compressed block for the bounds, given steps that have the products of ∇A.
  void finish_basis(ConstRows gradients, double round_off);

  /// Σₙ ‖Δx‖² over the intervals of the block.
  [[nodiscard]] double squared_differences(const LaggedProducts &products) const;

private:
  /// Scratch rows with the width of the block at hand.
  enum Scratch { nodal, first, second, third, velocities, accelerations, shifted, n_scratch };
  [[nodiscard]] Rows rows(Scratch name) { return scratch[name].rows().narrowed(view->width()); }

  void measure_oscillation(const Cell &cell, ConstRows a, CellProducts &on_cell);
  /// Returns Z. From rest, the scratch rows `second` hold the coordinates of ∇A.
  [[nodiscard]] ConstRows measure_shift(const Cell &cell, const CellMatrices &matrices, ConstRows y,
                                        ConstRows a);
  void measure_time_defect(const Cell &cell, ConstRows modal_accelerations, ConstRows z);
  /// For those two on a compressed block, which takes them from the products of A at its end.
  [[nodiscard]] ConstRows measure_in_basis(const Cell &cell, const CellMatrices &matrices,
                                           ConstRows y, ConstRows a);
  /// Z = Y + this · dU/τ².
  [[nodiscard]] double shift_weight() const;

  const Space &space;
  const Load &sources;
  const TimeScheme &scheme;
  bool bounds;
  double budget;
  ModeProducts mode_products;
  SharedCache<CellResidual> residuals;
  KroneckerProduct to_modes;
  /// Of Φ(V) and v.
  DifferenceSquares velocity_defect;

  /// Of the block at hand.
  const BlockView *view = nullptr;
  DomainProducts *on_domain = nullptr;
  double slowest_flux = 0;
  std::array<RowBuffer, n_scratch> scratch;
  LaggedProducts part;
  /// Of A, on a compressed block.
  LaggedProducts all_accelerations;
};

} // namespace wavebound
