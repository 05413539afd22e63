#include <wavebound/app/automatic_search.h>
#include <wavebound/app/outlook.h>

#include <cmath>

namespace wavebound {

namespace {

/// From then on every cycle runs to its end.
constexpr int most_cycles_to_give_up = 5;
constexpr double longest_pilot_seconds = 5;

} // namespace

AutomaticSearch::AutomaticSearch(const Communicator &communicator, const Case &given,
                                 const Json &saved)
    : comm(communicator), input(given), forecast(comm, given), projection(forecast) {
  if (!saved.is_null()) {
    const nlohmann::json plain = saved;
    forecast.corrections = plain["corrections"];
    n_cycles = plain["cycles"];
    pilot = plain["pilot"];
    planned = forecast.predict(plain["choice"]);
  } else {
    plan_first_cycle();
  }
}

void AutomaticSearch::plan_first_cycle() {
  pilot = false;
  planned = forecast.quickest(goal());
  const bool shows_early =
      input.refinement.measure == Measure::peak && forecast.end_of_source() < input.final_time / 2;
  if (!is_within_reach(planned) || (!shows_early && planned.seconds > 1))
    plan_pilot(planned);
}

// The forecast does not count the unknowns on the boundary.
bool AutomaticSearch::plan_fewer_unknowns(const double n_unknowns) {
  const double before = planned.n_unknowns;
  forecast.most_unknowns = before * input.refinement.max_unknowns / n_unknowns;
  if (n_cycles == 0)
    plan_first_cycle();
  else
    planned = forecast.quickest(goal());
  return planned.n_unknowns < before;
}

Json AutomaticSearch::state() const {
  return nlohmann::json{{"corrections", forecast.corrections},
                        {"cycles", n_cycles},
                        {"pilot", pilot},
                        {"choice", planned.choice}};
}

// A miss costs a cycle, while a margin costs little at a high degree.
double AutomaticSearch::goal() const {
  return *input.refinement.tolerance * 0.8 * std::pow(0.85, std::max(n_cycles - 1, 0));
}

bool AutomaticSearch::is_within_reach(const Forecast::Prediction &prediction) const {
  return prediction.errors.total() <= *input.refinement.tolerance &&
         prediction.seconds <= comm.size() * longest_run_seconds;
}

void AutomaticSearch::plan_pilot(const Forecast::Prediction &full) {
  pilot = true;
  planned = forecast.best_within(is_within_reach(full)
                                     ? std::min(full.seconds / 5, 10 * longest_pilot_seconds)
                                     : longest_pilot_seconds);
}

bool AutomaticSearch::is_hopeless(const Summary &so_far) {
  if (pilot || input.refinement.measure != Measure::peak ||
      n_cycles >= std::min(most_cycles_to_give_up, input.refinement.max_cycles - 1))
    return false;
  const bool is_first_look = !projected;
  projected = projection.update(so_far);
  if (!projected)
    return false;

  // Where the wave may leave, the projection is only a guess.
  const double tolerance = *input.refinement.tolerance;
  const double slack = forecast.end_of_growth() < input.final_time ? 1.6 : 1.08;
  if (so_far.relative_peak_bound() > tolerance || projected->bound > slack * tolerance)
    return true;

  // A first guess may be so much too fine that starting again is quicker than finishing.
  if (n_cycles > 0 || !is_first_look || planned.seconds < 1)
    return false;
  Forecast corrected = forecast;
  corrected.correct(planned.choice, so_far, projected->errors);
  const double left = 1 - so_far.grid.final_time() / input.final_time;
  return corrected.quickest(goal()).seconds <
         0.75 * left * corrected.predict(planned.choice).seconds;
}

bool AutomaticSearch::calls_for_local_refinement(const Summary &summary, const Standing &standing,
                                                 const Vector &indicators) const {
  const double total = comm.sum(indicators.squaredNorm());
  const double n_culprits = total * total / comm.sum(indicators.cwiseAbs2().squaredNorm());
  const auto n_cells = static_cast<double>(summary.cells);
  // A corner in 2D or an edge in 3D, or a source that is narrower than a cell.
  const double n_at_singularity = (input.mesh.type.simplex ? 16 : 12) *
                                  std::pow(n_cells, std::max(1 - 2. / summary.dimension, 0.));
  const double surprise = standing.errors.space / planned.errors.space;
  return standing.errors.space > 0.6 * *input.refinement.tolerance &&
         surprise > (n_cycles == 0 ? 4 : 1.7) &&
         n_culprits < std::min(n_at_singularity, n_cells / 8);
}

std::optional<std::string>
AutomaticSearch::advance(const Summary &summary, const Standing &standing, const bool has_results) {
  const Choice last = planned.choice;
  forecast.correct(last, summary, standing.errors);
  // Short runs say little about the speed of long ones.
  const double seconds = comm.sum(summary.seconds.total());
  const double share = summary.grid.final_time() / input.final_time;
  if (summary.complete && seconds > 1)
    forecast.corrections.speed *= seconds / (share * forecast.predict(last).seconds);

  ++n_cycles;
  pilot = false;
  projection = Projection(forecast);
  projected.reset();
  planned = forecast.quickest(goal());
  if (is_within_reach(planned))
    return std::nullopt;
  if (has_results)
    return explain_limit(forecast, planned, *input.refinement.tolerance, comm.size());
  plan_pilot(planned);
  return std::nullopt;
}

} // namespace wavebound
