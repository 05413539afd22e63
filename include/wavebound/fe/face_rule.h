#pragma once

#include <wavebound/fe/cell_class.h>

namespace wavebound {

/// How to integrate β² = ∫ (σ − ωv)²/ω over the reference face, for polynomials σ and v of the
/// element's degree and ω = z · face measure (doc/media.md, "Absorbing faces"):
///
///     β ≤ √inflation · (β by the rule) + slack · ‖v‖ on the reference face.
struct FaceRule {
  /// Gauss points in each direction.
  int n_points = 0;
  double inflation = 1;
  /// Zero where ω is a polynomial.
  double slack = 0;
  /// At least ω.
  double largest_weight = 0;
};

/// Keeps the tables that the faces of a mesh share.
class FaceRules {
public:
  explicit FaceRules(const Element &element);
  [[nodiscard]] FaceRule choose(const CellClass &cell, int face);

private:
  CellType type;
  int degree;
  /// Of a polynomial that stands in for ω.
  int highest;
  PolynomialFit fit;
};

} // namespace wavebound
