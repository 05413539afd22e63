#pragma once

#include <wavebound/lac/dense.h>

namespace wavebound {

/// A reconstruction in time: on the interval [tⁿ, tⁿ⁺¹] it is Σⱼ pⱼ(s) Xⁿ⁺ʲ with s = (t − tⁿ)/τ,
/// for a few consecutive offsets j and polynomials pⱼ.
class Stencil {
public:
  static constexpr int degree = 5;

  /// R(X): the parabola through Xⁿ⁻¹, Xⁿ and Xⁿ⁺¹. It is continuous.
  static Stencil quadratic();
  /// L(X): the C² quartic whose second derivative is R(dX/τ²).
  static Stencil quartic();
  /// The centred B-spline of degree 5.
  static Stencil quintic_spline();
  /// δ = R(X) − L(X), to be applied to dX/τ². Subtracting the two would lose digits.
  static Stencil defect(double time_step);
  /// R(V) − L̇(U), from A.
  static Stencil velocity_defect(double time_step);

  /// With respect to t.
  [[nodiscard]] Stencil derivative(double time_step) const;
  [[nodiscard]] Stencil scaled(double factor) const;
  [[nodiscard]] Stencil operator+(const Stencil &other) const;
  [[nodiscard]] Stencil operator-(const Stencil &other) const { return *this + other.scaled(-1); }
  /// X ↦ this(dX), with the second differences dXⁿ = Xⁿ⁺¹ − 2Xⁿ + Xⁿ⁻¹.
  [[nodiscard]] Stencil after_second_differences() const;
  /// X ↦ this(DX), with the central differences DXⁿ = (Xⁿ⁺¹ − Xⁿ⁻¹)/(2τ).
  [[nodiscard]] Stencil after_central_differences(double time_step) const;
  /// The stencil that gives the same function from the forward differences Xⁿ⁺¹ − Xⁿ, taken `count`
  /// times. This one must vanish on the polynomials of lower degree than that.
  [[nodiscard]] Stencil on_differences(int count) const;
  /// The same from dX.
  [[nodiscard]] Stencil on_second_differences() const;

  /// The first offset, and the number of offsets.
  [[nodiscard]] int first() const { return first_offset; }
  [[nodiscard]] int size() const { return static_cast<int>(powers.rows()); }
  /// pⱼ(s), from the first offset on.
  [[nodiscard]] Vector weights(double s) const;
  /// The Bernstein coefficients of the pⱼ, with a row for each offset.
  [[nodiscard]] Matrix bernstein() const;
  /// At least max |pⱼ|, for each offset.
  [[nodiscard]] Vector largest_weights() const;
  /// A norm of the result is at most this times the largest norm of a step.
  [[nodiscard]] double amplification() const { return largest_weights().sum(); }
  /// For each interval, the largest value at the steps that it reads.
  [[nodiscard]] Vector largest_read(const Vector &at_steps) const;

private:
  /// Drops offsets at either end whose polynomials vanish.
  Stencil(int first, const Matrix &polynomials);
  /// X ↦ this(X⁺) for the sequence that is `steps` ahead.
  [[nodiscard]] Stencil shifted(int steps) const { return {first_offset + steps, powers}; }

  int first_offset;
  /// A row for each offset and a column for each power of s.
  Matrix powers;
};

/// n choose k.
double binomial(int n, int k);

} // namespace wavebound
