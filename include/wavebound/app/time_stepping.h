#pragma once

#include <wavebound/input/case.h>
#include <wavebound/time/report_times.h>

#include <functional>
namespace wavebound {

/// The choices that a run makes at its start, and that a resumed run keeps.
struct Schedule {
  double time_step = 0;
  double critical_time_step = 0;
  std::vector<double> dampings;
  /// 0 without snapshots.
  double snapshot_spacing = 0;
  Step history_stride = 1;
  /// As the case gave it.
  double cfl_fraction = 0;
};

/// A time step: as it is, or shortened so that a whole number of steps ends on the final time.
struct StepRequest {
  double step;
  bool ends_on_final_time;
};

/// Chooses the step from the stability limit and the largest cell size.
using StepRule = std::function<StepRequest(double critical_step, double mesh_size)>;

/// The one that the section Discretization asks for.
StepRule step_rule_of(const Case &given);

/// Throws an InputError for an unstable step, naming the largest stable one.
Schedule make_schedule(const Case &given, const StepRequest &request, double critical_step);

/// ⌈final time / step⌉ steps. Throws an InputError if they are too many.
TimeGrid make_time_grid(const Case &given, double time_step);

} // namespace wavebound
