#pragma once

namespace wavebound {

/// For the error ε of any Galerkin solution of Poisson's equation.
struct DualityConstants {
  /// C, with ‖ε‖ ≤ C ‖∇ε‖.
  double volume = 0;
  /// C_Γ, the same for the norm on the absorbing boundary.
  double boundary = 0;
  /// The largest γ.
  double attenuation = 0;
};

} // namespace wavebound
