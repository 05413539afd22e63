#pragma once

#include <wavebound/input/case.h>
#include <wavebound/output/json.h>

namespace wavebound {

/// All that the tolerance loop may choose for a run on a mesh that is refined uniformly.
struct Choice {
  int degree = 1;
  bool lumped = false;
  int time_order = 2;
  /// Along the longest axis of a box whose subdivisions are automatic, and otherwise 0.
  int subdivisions = 0;
  /// Beyond those of the case.
  int refinements = 0;
  /// The step is shorter where stability requires it.
  double longest_step = 0;

  /// The case with these choices, but for the step.
  [[nodiscard]] Case apply_to(const Case &given) const;
  /// The subdivisions of the case's box that make its cells nearly cubes.
  [[nodiscard]] Box box_for(const Case &given) const;

  /// "degree 8, lumped mass, order 4, 56 x 56 subdivisions".
  [[nodiscard]] std::string describe(const Case &given) const;
};

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Choice, degree, lumped, time_order, subdivisions, refinements,
                                   longest_step)

/// A parameter file for the last cycle of a tolerance run alone. `cycle` is the case of that cycle,
/// and its mesh is either the one that the choice gives, or in a file.
std::string chosen_parameters(const Case &given, const Case &cycle, double time_step,
                              const Choice &choice,
                              const std::optional<std::filesystem::path> &mesh_file);

} // namespace wavebound
