#pragma once

#include <wavebound/estimate/estimator.h>
#include <wavebound/input/case.h>
#include <wavebound/load/load.h>
#include <wavebound/load/prescribed_values.h>
#include <wavebound/output/summary.h>

namespace wavebound {

bool has_condition(const Case &given, BoundaryCondition condition);

/// How the data compare with the mesh, before the run.
struct Resolution {
  Resolution(const Space &space, const Load &load, const BoundaryFlux &flux,
             const PrescribedValues &prescribed);

  /// The largest root-mean-square angular frequency of the source's terms and the other data.
  double frequency = 0;
  /// In cycles. For a Ricker wavelet it is 2.5 times the peak frequency, as is customary.
  [[nodiscard]] double highest_frequency() const { return std::sqrt(5) * frequency / (2 * M_PI); }
  /// At that frequency.
  std::optional<double> points_per_wavelength;
  /// The time that a wave needs from one node to the next, at most.
  double node_time = 0;
  /// How well the medium on the cells fits each grid, as sentences.
  std::vector<std::string> grid_misfits;
  /// The source and its rate at t = 0, relative to their largest values.
  double start = 0;
  [[nodiscard]] bool starts_smoothly() const { return start <= 1e-4; }
  /// As Load::doubtful_point().
  std::optional<Point> doubtful_source;
};

/// What the report says of a case, but for its memory.
Summary::Plan describe_plan(const Case &given, const Resolution &resolution);

/// Reasons not to trust the estimate, or for the lack of a bound.
std::vector<std::string> find_warnings(const Case &given, const Resolution &resolution,
                                       const Estimator::Unresolved &unresolved,
                                       const Summary &summary);

} // namespace wavebound
