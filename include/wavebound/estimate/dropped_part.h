#pragma once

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

  /// The norm of A that may be dropped, if the bound is to grow by no more than this in unit time.
  [[nodiscard]] double allowed_acceleration(double growth_rate) const;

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

  /// For each interval, the largest dropped norm of Y, V and A at the steps that it reads.
  Vector solution, velocity, acceleration;
  /// ‖∇v‖ and ‖v‖_Γ are at most these times ‖v‖.
  double to_gradient = 0, to_trace = 0;
};

} // namespace wavebound
