#include <wavebound/app/outlook.h>
#include <wavebound/base/limits.h>
#include <wavebound/output/progress.h>

#include <cmath>
#include <iomanip>

namespace wavebound {

namespace {

constexpr const char *rough_wavelet =
    "the wavelet has a jump or a kink, so the error falls only slowly with the time step";
constexpr const char *too_many_unknowns = "it needs more than Refinement/Maximum unknowns";
constexpr const char *round_off_limit = "round-off over so many steps would exceed it";
constexpr double hour = 3600;

std::string about(const double fraction) {
  return concat("about ", std::setprecision(2), 100 * fraction, " %");
}

} // namespace

std::string explain_limit(const Forecast &forecast, const Forecast::Prediction &best,
                          const double tolerance, const int n_ranks) {
  const double step = best.choice.longest_step;
  const bool is_time_limited =
      forecast.least_time_error(best.choice) > tolerance / 2 || best.errors.total() <= tolerance;
  const std::string cause = is_time_limited && forecast.is_rough(step) ? rough_wavelet
                            : best.errors.total() <= tolerance
                                ? "it would take about " + duration_text(best.seconds / n_ranks)
                            : is_time_limited ? round_off_limit
                                              : too_many_unknowns;
  const Forecast::Prediction affordable = forecast.best_within(hour * n_ranks);
  return concat(cause, ". The best that can be had within an hour is ",
                about(affordable.errors.total()));
}

std::optional<std::string> explain_if_out_of_reach(const Communicator &comm, const Case &given,
                                                   const Summary &summary,
                                                   const Standing &standing) {
  const double tolerance = *given.refinement.tolerance;
  if (standing.bound < 30 * tolerance)
    return std::nullopt;

  // Local refinement may do with a tenth of the unknowns that the best rate needs everywhere.
  const double rate = (summary.degree + 1.) / summary.dimension;
  const double room = given.refinement.max_unknowns / static_cast<double>(summary.dofs);
  const double in_space = standing.errors.space * std::pow(room, -rate);

  const Forecast forecast(comm, given);
  const bool is_rough = forecast.is_rough(summary.grid.time_step);
  const double order = is_rough ? 1 : summary.grid.order;
  const auto n_steps = static_cast<double>(summary.grid.n_steps);
  // The steps that fit into the longest run, if the mesh stayed as it is.
  const double seconds = comm.max(summary.seconds.solve + summary.seconds.estimate);
  const double most_steps = std::min(limits::steps, n_steps * longest_run_seconds / seconds);
  double in_time = HUGE_VAL;
  bool is_round_off = false;
  for (int doublings = 0; n_steps * std::exp2(doublings) <= most_steps; ++doublings) {
    const double steps = n_steps * std::exp2(doublings);
    const double noise = 1e-16 * steps * steps / (summary.plan.frequency * given.final_time + 1);
    const double error = standing.errors.time * std::pow(n_steps / steps, order) + noise;
    is_round_off = error > in_time;
    in_time = std::min(in_time, error);
  }

  if (in_space * std::pow(10., -rate) <= tolerance && in_time <= tolerance)
    return std::nullopt;
  return concat(in_time <= std::max(tolerance, is_rough ? 0 : in_space) ? too_many_unknowns
                : is_rough                                              ? rough_wavelet
                : is_round_off                                          ? round_off_limit
                                                                        : "it needs too many steps",
                ". With this degree and scheme the best that can be had is ",
                about(std::min(in_space + in_time, standing.bound)));
}

} // namespace wavebound
