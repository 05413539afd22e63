#include <wavebound/time/stencil.h>

namespace wavebound {

Stencil Stencil::quadratic() {
  return Stencil({{{}, {0, -0.5, 0.5}, {1, 0, -1}, {0, 0.5, 0.5}, {}}});
}

Stencil Stencil::quartic() {
  return Stencil({{{-1, 2, 0, -2, 1},
                   {5, -18, 12, 4, -4},
                   {17, 6, -24, 0, 6},
                   {3, 10, 12, -4, -4},
                   {0, 0, 0, 2, 1}}})
      .scaled(1. / 24);
}

Stencil Stencil::defect(const double time_step) {
  return Stencil({{{}, {1, -2, 0, 2, -1}, {-3, 2, 0, 0, 2}, {0, 0, 0, -2, -1}, {}}})
      .scaled(time_step * time_step / 24);
}

// R(DV) − Ṙ(V) = (τ/4) [(s − s²) D²Vⁿ⁻¹ + (s + s²) D²Vⁿ⁺¹ − 2s D²Vⁿ], to which δ̇ is added.
Stencil Stencil::velocity_defect(const double time_step) {
  return Stencil({{{}, {-1, 3, 0, -2}, {1, -6, 0, 4}, {0, 3, 0, -2}, {}}}).scaled(time_step / 12);
}

Stencil Stencil::derivative(const double time_step) const {
  Coefficients result{};
  for (int j = 0; j < size; ++j)
    for (int power = 1; power < 5; ++power)
      result[j][power - 1] = power * coefficients[j][power] / time_step;
  return Stencil(result);
}

Stencil Stencil::scaled(const double factor) const {
  Coefficients result = coefficients;
  for (auto &polynomial : result)
    for (double &coefficient : polynomial)
      coefficient *= factor;
  return Stencil(result);
}

std::array<double, Stencil::size> Stencil::weights(const double s) const {
  std::array<double, size> result{};
  for (int j = 0; j < size; ++j)
    for (int power = 4; power >= 0; --power)
      result[j] = result[j] * s + coefficients[j][power];
  return result;
}

} // namespace wavebound
