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
    /// Where there is no estimate to hold it.
    std::optional<double> solution_norm;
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

  /// What the report says of the case, beyond the file's keys.
  struct Plan {
    std::string equation;
    std::string cell_name;
    bool lumped = false;
    bool has_fixed_step = false;
    bool has_snapshots = false;
    bool wants_bound = false;
    /// Of the data: the typical angular frequency, and the highest one in cycles.
    double frequency = 0;
    double highest_frequency = 0;
    bool starts_smoothly = true;
    std::optional<double> points_per_wavelength;
    double bytes_per_rank = 0;
    /// The measure and the value.
    std::optional<std::pair<std::string, double>> tolerance;
    /// Sentences on which problem the guarantee is for.
    std::vector<std::string> conditions;
  };

  Plan plan;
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
  std::optional<Peak> peak;
  std::optional<double> peak_norm;
  std::optional<double> peak_error;
  std::vector<Result> results;
  std::vector<Point> receivers;
  std::vector<std::string> receiver_names;
  std::vector<std::string> warnings;
  Seconds seconds;
  Resources resources;

  /// Empty without the bound, or while the solution is zero.
  [[nodiscard]] std::optional<double> relative_peak_bound() const {
    return peak && *peak_norm > 0 ? std::optional(peak->bound.total() / *peak_norm) : std::nullopt;
  }

  /// The content of summary.json.
  [[nodiscard]] Json to_json() const;
};

} // namespace wavebound
