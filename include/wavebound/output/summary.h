#pragma once

#include <wavebound/base/point.h>
#include <wavebound/estimate/estimate.h>
#include <wavebound/output/json.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// What one run found.
struct Summary {
  static constexpr int format_version = 1;

  struct Result {
    double damping = 0;
    std::optional<Estimate> estimate;
    std::optional<double> error;
    /// With the error, in the order of ErrorMeter::names.
    Vector measures;
  };

  struct Seconds {
    double setup = 0;
    double solve = 0;
    double estimate = 0;
    double output = 0;

    [[nodiscard]] double total() const { return setup + solve + estimate + output; }
  };

  /// What the busiest rank needed.
  struct Resources {
    double memory = 0;
    double neighbors = 0;
    double ghost_values = 0;
    double mass_iterations = 0;
  };

  int dimension = 0;
  int degree = 0;
  std::uint64_t cells = 0;
  std::uint64_t dofs = 0;
  int ranks = 0;
  double mesh_size = 0;
  double critical_time_step = 0;
  /// The steps that were done.
  TimeGrid grid;
  bool complete = false;

  std::optional<double> approximation_constant;
  std::vector<Result> results;
  std::vector<Point> receivers;
  std::vector<std::string> warnings;
  Seconds seconds;
  Resources resources;

  /// The content of summary.json.
  [[nodiscard]] Json to_json() const;
};

} // namespace wavebound
