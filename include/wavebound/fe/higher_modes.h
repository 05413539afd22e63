#pragma once

#include <wavebound/fe/polynomials.h>
#include <wavebound/mesh/cell_type.h>

namespace wavebound {

/// On a distorted hex, det J raises the degree along each axis by dim − 1. These orthonormal
/// polynomials complete the modes of a degree to that space: a column for each.
inline Matrix higher_modes(const CellType &type, const int degree,
                           const std::vector<Point> &points) {
  const int n_extra = type.dim - 1;
  Degrees highest{};
  std::fill_n(highest.begin(), type.dim, degree + n_extra);
  std::vector<Degrees> higher;
  for (const Degrees &degrees : degrees_up_to(highest, 3 * highest[0]))
    if (*std::max_element(degrees.begin(), degrees.end()) > degree)
      higher.push_back(degrees);
  return legendre_products(higher, points);
}

} // namespace wavebound
