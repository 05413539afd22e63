#pragma once

#include <array>

namespace wavebound {

/// A reconstruction in time: on the interval [tⁿ, tⁿ⁺¹] it is Σⱼ pⱼ(s) Vⁿ⁺ʲ with s = (t − tⁿ)/τ,
/// offsets j from −2 to 2, and polynomials pⱼ of degree at most 4.
class Stencil {
public:
  static constexpr int reach = 2;
  static constexpr int size = 2 * reach + 1;

  /// R(V): the parabola through Vⁿ⁻¹, Vⁿ and Vⁿ⁺¹. It is continuous.
  static Stencil quadratic();

  /// L(V): the C² quartic whose second derivative is R(D²V).
  static Stencil quartic();

  /// δ = R(V) − L(V), to be applied to D²V. Subtracting the two would lose digits.
  static Stencil defect(double time_step);

  /// R(DV) − L̇(V) with the central difference D, to be applied to D²V.
  static Stencil velocity_defect(double time_step);

  /// With respect to t.
  [[nodiscard]] Stencil derivative(double time_step) const;

  [[nodiscard]] Stencil scaled(double factor) const;

  /// pⱼ(s), from j = −2.
  [[nodiscard]] std::array<double, size> weights(double s) const;

private:
  /// By offset, then by power of s.
  using Coefficients = std::array<std::array<double, 5>, size>;

  explicit Stencil(const Coefficients &polynomials) : coefficients(polynomials) {}

  Coefficients coefficients;
};

} // namespace wavebound
