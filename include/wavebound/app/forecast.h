#pragma once

#include <wavebound/app/cost_model.h>
#include <wavebound/app/spectrum.h>

namespace wavebound {

/// A model of the relative bound and of the cost of a run, which each run corrects.
///
/// It takes the wave for plane waves with the Spectrum of the data. A cell of degree k leaves of
/// each the Legendre coefficients of its slope from degree k on; the bound by duality grows by C ω²
/// times that, and by the scheme's error in the phase. Nothing here enters a bound.
class Forecast {
public:
  /// Collective.
  Forecast(const Communicator &comm, const Case &given);

  /// The parts of a relative bound.
  struct Errors {
    double space = 0;
    double time = 0;
    /// Round-off, which grows with the number of steps.
    double floor = 0;

    [[nodiscard]] double total() const { return space + time + floor; }
  };

  struct Prediction {
    Choice choice;
    Errors errors;
    double n_unknowns = 0;
    double n_steps = 0;
    double seconds = 0;
  };

  /// What was measured over what the model gave.
  struct Corrections {
    double space = 1;
    double time = 1;
    double stability = 1;
    double speed = 1;
  };

  /// The quickest choice that should reach a relative bound within the limits. If there is none,
  /// the most accurate one.
  [[nodiscard]] Prediction quickest(double goal) const;
  /// The most accurate one that takes at most this long.
  [[nodiscard]] Prediction best_within(double seconds) const;
  [[nodiscard]] Prediction predict(const Choice &choice) const;

  /// From a run with this choice, and from what it measured or was heading for.
  void correct(const Choice &choice, const Summary &summary, const Errors &measured);
  /// The least error in time at any step, with round-off, for the best scheme that may be chosen.
  [[nodiscard]] double least_time_error(const Choice &choice) const;
  /// Whether the wavelets keep the scheme from its order at this step.
  [[nodiscard]] bool is_rough(double time_step) const;

  /// From when on the bound grows at a steady rate, and until when.
  [[nodiscard]] double end_of_source() const { return survey.spectrum.end_of_source(); }
  [[nodiscard]] double end_of_growth() const { return survey.end_of_growth; }

  /// No choice has more unknowns than this.
  double most_unknowns;
  Corrections corrections;

private:
  /// Of the mesh before any choice; with automatic subdivisions, of some such mesh.
  struct Survey {
    Spectrum spectrum;
    MeshSize mesh;
    /// The times to cross the slowest and the quickest cell.
    double longest_crossing, shortest_crossing;
    bool absorbs;
    double attenuation;
    double end_of_growth;
  };
  static Survey survey_of(const Communicator &comm, const Case &given);

  /// The cells' size over that in the survey.
  [[nodiscard]] double scale(const Choice &choice) const;
  [[nodiscard]] MeshSize mesh_size(const Choice &choice) const;
  [[nodiscard]] double stable_step(const Choice &choice) const;
  [[nodiscard]] double space_error(const Choice &choice) const;
  [[nodiscard]] double time_error(int order, double time_step) const;
  [[nodiscard]] double round_off(const Choice &choice, double time_step) const;
  /// Sets the longest step that leaves the time error within its share of the goal.
  void choose_step(Choice &choice, double share) const;
  /// Each degree, mass and order that may be chosen, on the coarsest mesh.
  [[nodiscard]] std::vector<Choice> methods() const;
  [[nodiscard]] std::optional<Prediction> quickest_within_limits(double goal) const;

  const Case &input;
  Survey survey;
  /// The means of ω², ω³ and ω⁵.
  double second_moment, third_moment, fifth_moment;
};

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Forecast::Corrections, space, time, stability, speed)

} // namespace wavebound
