#pragma once

#include <wavebound/app/restart.h>

namespace wavebound {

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
TimeGrid make_time_grid(double final_time, double time_step);

} // namespace wavebound
