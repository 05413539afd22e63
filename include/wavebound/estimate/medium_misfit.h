#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// How far the polynomials on a cell are from the formulas for the medium. Grids and sponges count
/// as they are fitted.
struct MediumMisfit {
  /// At least μ/μ_h and its reciprocal, and the same for κ. Infinite where the formula could not be
  /// shown to be positive and finite.
  double density = 1, stiffness = 1;
  /// At least |γ − γ_h|.
  double attenuation = 0;

  [[nodiscard]] bool vanishes() const { return density == 1 && stiffness == 1 && attenuation == 0; }
};

/// Bisects the cell under interval arithmetic until no feature of a formula can hide between the
/// points where it is compared. What stays rough is compared by its enclosure.
MediumMisfit measure_misfit(const Space &space, std::size_t cell);

} // namespace wavebound
