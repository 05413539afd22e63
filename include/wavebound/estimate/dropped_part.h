#pragma once

#include <wavebound/estimate/block_sketch.h>
#include <wavebound/estimate/compressed_block.h>
#include <wavebound/estimate/peak_bound.h>

namespace wavebound {

/// What the compression in time adds to the bounds (doc/compression.md).
///
/// The blocks' fluxes do not join up in time, so the bounds take the exact flux in their place. Its
/// residual is at most the kept one plus C times the load that the kept flux does not balance.
class DroppedPart {
public:
  DroppedPart(const TimeGrid &time_grid, const DualityConstants &duality_constants);

  /// What may be dropped for some time, if the bound is to grow by about this in unit time.
  [[nodiscard]] BlockSketch::Tolerances allowed(double growth_rate, double duration) const;

  /// Goes on to a block, which is null if it was not compressed. On it ‖∇v‖ ≤ `steepness` ‖v‖ for
  /// all discrete v.
  void start(const CompressedBlock *block, int n_intervals, double steepness);

  /// For each interval, what is added to IntervalTerms::solver.
  [[nodiscard]] Vector load() const;
  /// Adds all that was dropped to the norms, and the solver's load too, which it then sets to zero.
  void add(std::vector<IntervalTerms> &terms) const;
  /// The squares for the damped bounds, integrated over each interval.
  [[nodiscard]] std::map<Integrals::Name, Vector> damped_squares() const;
  /// At least the energy norm of the dropped part of w, on an interval.
  [[nodiscard]] double energy_norm(int interval) const;

private:
  TimeGrid grid;
  DualityConstants constants;
  /// Of the kernel and its two derivatives.
  std::array<double, 3> amplifications{};
  /// From A to Φ(A) − v̇, and to Z − Y.
  double to_time_defect, to_shift;

  /// For each interval, the largest dropped norms at the steps that it reads.
  Vector solution, acceleration;
  Vector boundary_solution, boundary_velocity, boundary_acceleration;
  double to_gradient = 0;
};

} // namespace wavebound
