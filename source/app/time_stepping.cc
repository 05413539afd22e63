#include <wavebound/app/time_stepping.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/limits.h>

namespace wavebound {

StepRule step_rule_of(const Case &given) {
  return [settings = given.discretization](const double critical_step, double /*mesh_size*/) {
    return StepRequest{settings.time_step.value_or(settings.cfl_fraction * critical_step),
                       !settings.time_step};
  };
}

TimeGrid make_time_grid(const Case &given, const double time_step) {
  const double final_time = given.final_time;
  const double n_steps = std::max(std::ceil(final_time / time_step - 1e-9), 1.);
  if (!(n_steps <= limits::steps))
    throw InputError(concat("Problem/Final time: ", final_time, " takes ", n_steps, " steps of ",
                            time_step, ", beyond the limit of ", limits::steps,
                            ". Choose an earlier time, or enlarge the smallest cells."));
  return {time_step, static_cast<Step>(n_steps), given.discretization.time_order,
          given.starts_from_rest()};
}

Schedule make_schedule(const Case &given, const StepRequest &request, const double critical_step) {
  if (request.step > critical_step)
    throw InputError(concat(given.study ? "Study/Courant numbers" : "Discretization/Time step",
                            ": the time step ", request.step,
                            " is unstable on this mesh. The largest stable one is ", critical_step,
                            ". Choose at most that, or leave the step automatic."));
  TimeGrid grid = make_time_grid(given, request.step);
  if (request.ends_on_final_time)
    grid.time_step = given.final_time / static_cast<double>(grid.n_steps);

  constexpr double strongest_decay_per_step = 50;
  for (const double damping : given.dampings)
    if (damping * grid.time_step > strongest_decay_per_step)
      throw InputError(concat("Estimator/Damping: ", damping,
                              " leaves nothing of the solution after ", "one step of ",
                              grid.time_step, ". Choose about 1 over the time span of interest."));

  constexpr Step history_rows = 100;
  const int n_snapshots = given.output.snapshots;
  return {grid.time_step,
          critical_step,
          given.dampings,
          n_snapshots > 0 ? std::min(given.final_time, grid.final_time()) / n_snapshots : 0,
          std::max<Step>(grid.n_steps / history_rows, 1),
          given.discretization.cfl_fraction};
}

} // namespace wavebound
