#pragma once

#include <wavebound/app/standing.h>

namespace wavebound {

/// Makes the automatic choices of a tolerance run, from a Forecast that each cycle corrects.
///
/// Each cycle aims at the tolerance itself. With the bound at every time, its first blocks show
/// where it is heading, so a wrong guess is given up after a small part of its cost.
class AutomaticSearch {
public:
  /// Collective. `saved` is what state() returned, or null.
  AutomaticSearch(const Communicator &communicator, const Case &given, const Json &saved);

  [[nodiscard]] Json state() const;
  /// For the coming cycle.
  [[nodiscard]] const Forecast::Prediction &plan() const { return planned; }
  [[nodiscard]] bool is_pilot() const { return pilot; }

  /// Whether to give up the running cycle. heading() then says what it would have reached.
  bool is_hopeless(const Summary &so_far);
  [[nodiscard]] const Standing &heading() const { return *projected; }

  /// Whether a few cells cause far more of the bound than a smooth wave would. Local refinement
  /// then takes over, with the degree and the scheme of this cycle.
  [[nodiscard]] bool calls_for_local_refinement(const Summary &summary, const Standing &standing,
                                                const Vector &indicators) const;

  /// Learns from a cycle that missed, and plans the next. Returns why there is none, if so.
  std::optional<std::string> advance(const Summary &summary, const Standing &standing,
                                     bool has_results);

  /// For a plan that turned out to have this many unknowns, which is above the limit. Returns
  /// whether there is a smaller one.
  bool plan_fewer_unknowns(double n_unknowns);

private:
  void plan_first_cycle();
  [[nodiscard]] double goal() const;
  [[nodiscard]] bool is_within_reach(const Forecast::Prediction &prediction) const;
  void plan_pilot(const Forecast::Prediction &full);

  Communicator comm;
  const Case &input;
  Forecast forecast;
  Forecast::Prediction planned;
  int n_cycles = 0;
  /// A pilot is a cheap run to the end, which does not aim at the tolerance.
  bool pilot = false;
  Projection projection;
  std::optional<Standing> projected;
};

} // namespace wavebound
