#pragma once

#include <wavebound/estimate/block_view.h>
#include <wavebound/estimate/cell_residual.h>
#include <wavebound/estimate/face_meter.h>
#include <wavebound/estimate/products.h>
#include <wavebound/flux/equilibrator.h>
#include <wavebound/time/difference_squares.h>

namespace wavebound {

/// Equilibrates a block, and turns the fields on each cell into lagged products.
///
/// The flux balances r = f − μ(A + γV), so that q = κ∇Y + σ measures the error in space. What is
/// left of the equation is split by CellResidual, and what the kernel leaves of it in time is
/// Φ(A) − v̇ + γ(Φ(V) − v). doc/guarantee.md, "The defects", says where each enters the bounds.
class CellMeter {
public:
  struct Settings {
    bool with_bounds;
    /// The width of the blocks.
    int n_columns;
    /// Bytes for the matrices of cells and patches that have no congruent twins.
    double memory_budget;
    const BoundaryFlux *boundary_flux = nullptr;
  };

  /// One cell's products. `growth` holds Σₙ over the block of ‖Δq‖², ‖Δ²q‖² and ‖Δo‖².
  using Visitor =
      std::function<void(std::size_t cell, const CellProducts &, const Eigen::Array3d &growth)>;

  CellMeter(const Space &finite_element_space, const Load &source, const Settings &settings);

  /// Returns this rank's share. Cells with p_K above `slow_time` leave their oscillation as a
  /// source.
  [[nodiscard]] DomainProducts measure(BlockView &block, double slow_time, const Visitor &visit);

  [[nodiscard]] Equilibrator &equilibrator() { return flux; }

private:
  /// What a cell needs again once its flux is complete.
  struct Pending {
    std::shared_ptr<const CellResidual> residual;
    std::shared_ptr<const CellSource> source;
  };
  /// The cell at hand, with A and Ā = A + γV as coefficients of the modes.
  struct Cell : Pending {
    std::size_t index;
    const CellFlux &flux;
    ConstRows accelerations;
    ConstRows damped_accelerations;
  };

  /// Scratch rows with the width of the block at hand.
  enum Scratch { nodal, first, second, third, velocities, accelerations, shifted, n_scratch };
  [[nodiscard]] Rows rows(Scratch name) { return scratch[name].rows().narrowed(view->width()); }
  /// The coefficients of the modes.
  ConstRows gather_modes(BlockView::Gather field, std::size_t cell, Rows modes);

  void load_cell(std::size_t cell, const CellFields &fields);
  void measure_cell(const Cell &cell);
  void measure_residual(const Cell &cell);
  void measure_oscillation(const Cell &cell);
  void measure_mean(const Cell &cell);
  /// Returns Z.
  [[nodiscard]] ConstRows measure_shift(const Cell &cell);
  void measure_time_defect(const Cell &cell, ConstRows z);
  /// Σₙ ‖Δx‖² over the intervals of the block.
  [[nodiscard]] double squared_differences(const LaggedProducts &products) const;

  const Space &space;
  const Load &load;
  const TimeScheme &scheme;
  Settings options;
  Equilibrator flux;
  double residual_budget;
  ModeProducts mode_products;
  SharedCache<CellResidual> residuals;
  KroneckerProduct to_modes;
  /// From the moments of σ·n to minus the first moment of div σ.
  Matrix inflow;
  /// Of Φ(V) and v.
  DifferenceSquares velocity_defect;
  FaceMeter faces;

  /// Of the block at hand.
  BlockView *view = nullptr;
  double slowest_flux = 0;
  std::vector<Pending> pending;
  std::array<RowBuffer, n_scratch> scratch;
  CellProducts on_cell;
  LaggedProducts curvature, part;
  Eigen::Array3d growth;
  DomainProducts on_domain;
};

} // namespace wavebound
