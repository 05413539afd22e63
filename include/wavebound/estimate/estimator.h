#pragma once

#include <wavebound/estimate/block_view.h>
#include <wavebound/estimate/cell_residual.h>
#include <wavebound/estimate/damped_sums.h>
#include <wavebound/flux/equilibrator.h>
#include <wavebound/load/source_sampling.h>

namespace wavebound {

/// Accumulates the estimate and the bounds over the blocks of a run.
class Estimator {
public:
  struct Settings {
    std::vector<double> dampings;
    bool with_bounds = true;
    /// The width of the blocks.
    int n_columns = 64;
    /// Bytes for the matrices of cells and patches that have no congruent twins.
    double memory_budget = 1e8;
    /// Lets the estimate drop what is negligible in time. The bounds never do.
    bool may_compress = false;
  };

  /// All that is carried from one block to the next.
  struct State {
    /// A row for each Integrals::Name and a column for each damping; the same on all ranks.
    Matrix integrals;
    /// A column for each owned cell, with DampedSums::n_cell_sums rows for each damping.
    Matrix cell_sums;
    /// Where and when the source could not be integrated. There is no bound from then on.
    std::optional<Point> unresolved_point;
    std::optional<double> unresolved_time;
    /// Set it to get the bound by duality.
    std::optional<double> approximation_constant;
  };

  /// The results up to a step, for the first damping.
  struct Progress {
    /// ‖qⁿ‖.
    double residual;
    Estimate estimate;
  };

  /// The shares of the owned cells, for the first damping.
  struct Indicators {
    /// Their squares sum to R² and M².
    Vector R, M;
    /// Of the space error in the direct bound.
    Vector rate;
  };

  Estimator(const Space &finite_element_space, const Load &source, const Settings &settings);

  /// Adds a block. Returns the progress at each of `steps`, which end intervals of the block, and
  /// keeps ‖qⁿ‖ on each cell for the `snapshot_steps`.
  std::vector<Progress> add(const StepBlock &block, const std::vector<Step> &steps = {},
                            const std::vector<Step> &snapshot_steps = {});

  /// On the owned cells, for one of the last block's snapshot steps.
  [[nodiscard]] Vector cell_residuals(Step step) const;

  /// Up to the end of the last block, for the damping with this index.
  [[nodiscard]] Estimate result(int damping) const;
  [[nodiscard]] Indicators indicators() const;

  [[nodiscard]] State &state() { return current; }
  [[nodiscard]] const State &state() const { return current; }
  [[nodiscard]] Equilibrator &equilibrator() { return flux; }

private:
  /// What a cell needs again once its flux is complete.
  struct Pending {
    std::shared_ptr<const CellResidual> residual;
    std::shared_ptr<const CellSource> source;
  };

  void load_cell(BlockView &block, std::size_t cell, const CellFields &fields);
  void measure_cell(BlockView &block, std::size_t cell, const CellFlux &cell_flux);
  void measure_for_bounds(const CellResidual &residual, const CellFlux &cell_flux);
  void sweep(const StepBlock &steps);
  void update_tolerance(const BlockView &block);
  [[nodiscard]] std::shared_ptr<const CellResidual> residual_of(std::size_t cell);
  [[nodiscard]] Estimate evaluate(const Vector &integrals, int damping) const;

  const Space &space;
  const Load &load;
  Settings options;
  double time_step;
  Equilibrator flux;
  SourceSampling sampling;
  std::vector<DampedSums> sums;
  State current;

  double residual_budget;
  ModeProducts mode_products;
  SharedCache<CellResidual> residuals;
  std::vector<Pending> pending;

  /// For the compression in time, relative to the accelerations; empty without it.
  std::optional<double> compression_tolerance;
  /// max c_K √μ / k, which is about what turns a load into a residual.
  double load_to_residual = 0;
  KroneckerProduct to_modes;
  /// From the moments of σ·n to the cell's outflow.
  Matrix outflow;
  RowBuffer scratch;
  RowBuffer other_scratch;
  CellProducts on_cell;
  DomainProducts on_domain;
  std::map<Step, Vector> snapshot_residuals;
};

} // namespace wavebound
