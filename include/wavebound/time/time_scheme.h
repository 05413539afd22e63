#pragma once

#include <wavebound/time/stencil.h>

namespace wavebound {

/// All that tells the schemes of order 2 and 4 apart (doc/method.md, "The schemes").
///
/// Both give sequences with M Aⁿ + B Vⁿ + K Yⁿ = Fⁿ, where A and V are the central differences of
/// a sequence U. The computed solution is w = Φ(Y), and the bound compares u̇ with v = Φ̇(Z).
struct TimeScheme {
  /// Of order 2 or 4.
  static const TimeScheme &of_order(int order);

  int order;
  /// Y = U + stage · τ²A₀, where A₀ is the acceleration that U alone would give.
  double stage;
  /// Z = Y + shift · dY. It splits leapfrog's defect evenly between the two equations.
  double shift;
  /// Without B the scheme is stable while τ² λmax(M⁻¹K) is below this.
  double stability_limit;
  /// Φ.
  Stencil kernel;

  [[nodiscard]] bool is_leapfrog() const { return stage == 0; }
  /// On an interval n the kernel reads the steps from n − before() to n + after().
  [[nodiscard]] int before() const { return -kernel.first(); }
  [[nodiscard]] int after() const { return kernel.first() + kernel.size() - 1; }
};

} // namespace wavebound
