#pragma once

#include <wavebound/estimate/cell_meter.h>
#include <wavebound/estimate/damped_sums.h>
#include <wavebound/estimate/further_defects.h>
#include <wavebound/estimate/time_compression.h>
#include <wavebound/load/source_sampling.h>
#include <wavebound/stepping/block_observer.h>
#include <wavebound/time/report_times.h>

namespace wavebound {

/// Accumulates the estimate and the bounds over the blocks of a run.
///
/// CellMeter reduces a block to lagged products. DampedSums integrates them with each damping, and
/// PeakBound follows the bound at every time.
class Estimator : public BlockObserver {
public:
  struct Settings {
    ReportTimes times;
    std::vector<double> dampings;
    bool with_bounds = true;
    /// The width of the blocks.
    int n_columns = 64;
    /// Bytes for the matrices of cells and patches that have no congruent twins.
    double memory_budget = 1e8;
    /// The share by which the bounds may grow for TimeCompression, if that fits. 0 turns it off.
    double compression = 0;
    /// A typical angular frequency of the solution. It only affects how sharp the bound is.
    double frequency = 0;
    /// Finds C for the bounds by duality, once for a run. Without it the bounds are direct.
    std::function<double(Equilibrator &)> approximation_constant{};
    /// They are added in this order.
    std::vector<std::shared_ptr<FurtherDefects>> further_defects{};
    /// Null without a prescribed flux.
    const BoundaryFlux *boundary_flux = nullptr;
    /// Takes the flux of GridFlux, which must fit, and the closed form of C.
    bool on_grid = false;
  };

  /// The results at a step. Those of the estimate are up to it, for the first damping.
  struct Row {
    /// ‖qⁿ‖.
    double residual;
    Estimate estimate;
    /// The energy norm of w, and the bound on that of the error.
    double norm;
    std::optional<double> bound;
  };

  /// The shares of the owned cells.
  struct Indicators {
    /// Their squares sum to R² and M², for the first damping.
    Vector R, M;
    /// Of the space error in the direct damped bound.
    Vector rate;
    /// They sum to what the error in space adds to the peak bound. Empty without that bound.
    Vector growth;
  };

  /// Where and when the source could not be integrated. There is no bound from then on.
  struct Unresolved {
    std::optional<Point> point;
    std::optional<double> time;
  };

  Estimator(const Space &finite_element_space, const Load &source, Settings settings);

  [[nodiscard]] StepBlock::Content needs() const override {
    return StepBlock::Content::differences;
  }
  [[nodiscard]] Activity activity() const override { return Activity::estimate; }
  void observe(const StepBlock &block) override;
  void save(SavedState &state) override;
  void restore(const SavedState &state) override;

  /// Finds the approximation constant, unless it was restored or is of no use, and sets up the
  /// compression. Collective.
  void prepare();

  /// Of the last block: at each of its rows of the history, and ‖qⁿ‖ on the owned cells at the step
  /// that is nearest to a snapshot.
  [[nodiscard]] const Row &row(const Step step) const { return rows.at(step); }
  [[nodiscard]] const Vector &cell_residuals(const Step step) const { return snapshots.at(step); }

  /// Up to the end of the last block: for the damping with this index,
  [[nodiscard]] Estimate result(int damping) const;
  /// the bound at every time, and the largest energy norm of w at the steps. A run that was resumed
  /// from a checkpoint of format 1 has neither.
  [[nodiscard]] std::optional<Peak> peak() const;
  [[nodiscard]] std::optional<double> peak_norm() const { return largest_norm; }
  /// Collective.
  [[nodiscard]] Indicators indicators() const;

  [[nodiscard]] const Unresolved &unresolved() const { return source_fault; }
  /// Any other reasons why there is no bound.
  [[nodiscard]] std::vector<std::string> obstacles() const;
  [[nodiscard]] std::optional<double> approximation_constant() const;

private:
  /// The rows of `cell_growth`.
  enum Growth { direct_growth, duality_growth, n_growths };

  [[nodiscard]] bool is_guaranteed() const;
  void start_compression();
  /// Null unless the bounds are compressed.
  [[nodiscard]] const DroppedPart *dropped() const;
  [[nodiscard]] DomainProducts measure(const BlockView &block, Matrix &growth);
  void add_growth(const Matrix &growth);
  [[nodiscard]] SourceSampling::Integrals sample_source(const IntervalRange &range);
  [[nodiscard]] Vector solver_residuals(const StepBlock &block,
                                        const DomainProducts &products) const;
  /// Follows the norm and the bound at every time, and fills in the rows of the history.
  void follow_intervals(const StepBlock &block, const DomainProducts &products,
                        const DomainSquares::Profiles &profiles, std::vector<IntervalTerms> terms,
                        const std::vector<Integrals> &at_rows);
  [[nodiscard]] Estimate evaluate(const Integrals &of, int damping) const;

  const Space &space;
  const Load &load;
  Settings options;
  const TimeGrid &grid;
  bool absorbs;
  /// They hold for leapfrog from rest, without attenuation.
  bool has_damped_bounds;
  double round_off;

  CellMeter meter;
  SourceSampling sampling;
  DomainSquares squares;
  std::vector<DampedSums> sums;
  PeakTerms peak_terms;

  /// What is carried from block to block. The integrals are the same on all ranks.
  std::vector<Integrals> integrals;
  /// A column for each owned cell, with DampedSums::n_cell_sums rows for each damping.
  Matrix cell_sums;
  Matrix cell_growth;
  std::optional<PeakBound> peak_bound;
  std::optional<double> largest_norm = 0;
  std::optional<DualityConstants> constants;
  /// Cells with p_K above this leave their oscillation as a source.
  double slow_time;
  Unresolved source_fault;
  bool has_started = false;
  std::optional<TimeCompression> compression;

  std::map<Step, Row> rows;
  std::map<Step, Vector> snapshots;
};

} // namespace wavebound
