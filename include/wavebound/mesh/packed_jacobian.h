#pragma once

#include <wavebound/lac/simd.h>

#include <array>

namespace wavebound {

/// The Jacobian of a multilinear map at a point.
template <int dim, typename Number>
struct MultilinearJacobian {
  /// coefficient(axes, i) is component i of CellGeometry::coefficient(axes).
  template <typename Coefficient, typename Coordinates>
  [[gnu::always_inline]] MultilinearJacobian(const Coefficient &coefficient,
                                             const Coordinates &point) {
#pragma GCC unroll 3
    for (int d = 0; d < dim; ++d)
#pragma GCC unroll 3
      for (int i = 0; i < dim; ++i) {
        const auto a = [&](const int axes) { return coefficient(axes | 1 << d, i); };
        const int e = (d + 1) % dim;
        columns[d][i] = a(0) + point[e] * a(1 << e);
        if constexpr (dim == 3) {
          const int f = (d + 2) % 3;
          columns[d][i] += point[f] * (a(1 << f) + point[e] * a(7));
        }
      }
    invert();
  }

  /// Sets the adjugate and the determinant from the columns.
  [[gnu::always_inline]] void invert() {
    if constexpr (dim == 2)
      adjugate = {{{columns[1][1], -columns[1][0]}, {-columns[0][1], columns[0][0]}}};
    else
      adjugate = {cross(columns[1], columns[2]), cross(columns[2], columns[0]),
                  cross(columns[0], columns[1])};
    determinant = dot(adjugate[0], columns[0]);
  }

  using Direction = std::array<Number, dim>;

  [[gnu::always_inline]] static Number dot(const Direction &a, const Direction &b) {
    const Number sum = a[0] * b[0] + a[1] * b[1];
    return dim == 2 ? sum : sum + a[dim - 1] * b[dim - 1];
  }

  [[gnu::always_inline]] static Direction cross(const Direction &a, const Direction &b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }

  std::array<Direction, dim> columns;
  /// The rows of det J · J⁻¹.
  std::array<Direction, dim> adjugate;
  Number determinant;
};

/// With another cell or another point in each lane.
template <int dim>
using PackedJacobian = MultilinearJacobian<dim, Pack>;

} // namespace wavebound
