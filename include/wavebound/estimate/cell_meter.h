#pragma once

#include <wavebound/estimate/face_meter.h>
#include <wavebound/estimate/field_meter.h>
#include <wavebound/flux/equilibrator.h>
#include <wavebound/flux/grid_flux.h>

namespace wavebound {

/// Equilibrates a block, and turns the fields on each cell into lagged products.
///
/// The flux σ balances r = f − μ(A + γV), so that q = κ∇Y + σ measures the error in space.
/// FieldMeter and FaceMeter measure the other defects.
class CellMeter {
public:
  struct Settings {
    bool with_bounds;
    /// The width of the blocks.
    int n_columns;
    /// Bytes for the matrices of cells and patches that have no congruent twins.
    double memory_budget;
    /// The relative error of a product that is summed over all cells.
    double round_off;
    const BoundaryFlux *boundary_flux = nullptr;
  };

  using Visitor = std::function<void(std::size_t cell, const CellProducts &)>;

  CellMeter(const Space &finite_element_space, const Load &source, const Settings &settings);

  /// Returns this rank's share, with the flux of GridFlux or that of the patches. Cells with p_K
  /// above `slow_time` leave their oscillation as a source.
  [[nodiscard]] DomainProducts measure(const BlockView &block, bool on_grid, double slow_time,
                                       const Visitor &visit);

  [[nodiscard]] Equilibrator &equilibrator();

private:
  /// What only the flux on a grid needs.
  struct Grid {
    Grid(const Space &space, double &memory_budget);
    GridFlux flux;
    CellCondenser condenser;
    SharedCache<CellMatrices> matrices;
    /// Of the cells that wait for their flux.
    std::vector<std::unique_ptr<CellProducts>> products, spare_products;
  };

  /// The sums that a compressed block keeps in its basis until all cells are measured.
  [[nodiscard]] std::vector<LaggedProducts *> sums_in_basis();
  void finish_basis();

  void measure_by_patches(const std::vector<bool> &is_zero, const Visitor &visit);
  void measure_on_grid(const std::vector<bool> &is_zero, const Visitor &visit);
  void load_on_grid(std::size_t index, const GridFlux::Data &data);

  void measure_residual(ConstRows q, int n_coordinates, CellProducts &products);
  void measure_mean(const CellResidual &residual, const CellFlux &flux);

  enum Scratch { work, accelerations, velocities, n_scratch };
  [[nodiscard]] Rows rows(Scratch name) { return scratch[name].rows().narrowed(view->width()); }

  const Space &space;
  const Load &load;
  const TimeScheme &scheme;
  Settings options;
  double flux_budget;
  std::optional<Equilibrator> patches;
  std::optional<Grid> grid;
  FaceBasis face_basis;
  /// From the moments of σ·n to minus the first moment of div σ.
  Matrix inflow;
  FieldMeter fields;
  FaceMeter faces;

  /// Of the block at hand.
  const BlockView *view = nullptr;
  std::vector<FieldMeter::Cell> pending;
  std::array<RowBuffer, n_scratch> scratch;
  CellProducts on_cell;
  LaggedProducts curvature;
  DomainProducts on_domain;
};

} // namespace wavebound
