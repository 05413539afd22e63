#pragma once

#include <wavebound/base/dense.h>
#include <wavebound/base/point.h>

#include <vector>

namespace wavebound {

/// The degree in each variable of a product of Legendre polynomials on [0, 1].
using Degrees = std::array<int, 3>;

/// All degrees up to `highest` in each variable whose sum is at most `total`; x runs fastest.
std::vector<Degrees> degrees_up_to(const Degrees &highest, int total);

/// Products of Legendre polynomials, orthonormal on the unit cube: a row for each point and a
/// column for each product. With an axis, their derivatives along it.
Matrix legendre_products(const std::vector<Degrees> &degrees, const std::vector<Point> &points,
                         int derivative_axis = -1);

} // namespace wavebound
