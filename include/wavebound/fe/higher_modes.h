#pragma once

#include <wavebound/mesh/cell_geometry.h>

/// Unless a cell is affine, det J raises the degree of what it multiplies. The higher modes are
/// orthonormal polynomials that complete the element's modes to a few degrees more.
namespace wavebound {

/// How many degrees they add. They always hold det J, and on a straight hex its products with the
/// modes.
int n_higher_degrees(const CellGeometry &geometry, int degree);

/// A column for each.
Matrix higher_modes(const CellType &type, int degree, int n_extra,
                    const std::vector<Point> &points);

} // namespace wavebound
