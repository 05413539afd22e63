#pragma once

#include <wavebound/base/point.h>
#include <wavebound/lac/dense.h>

#include <vector>

namespace wavebound {

/// The degree in each variable of a product of Legendre polynomials on [0, 1].
using Degrees = std::array<int, 3>;

/// All degrees up to `highest` in each variable whose sum is at most `total`; x runs fastest.
std::vector<Degrees> degrees_up_to(const Degrees &highest, int total);

/// The Legendre polynomials up to a degree in one coordinate, orthonormal on [0, 1], or their
/// derivatives: a row for each point and a column for each degree.
Matrix legendre_table(int degree, const std::vector<Point> &points, int axis = 0,
                      bool differentiate = false);

/// Products of Legendre polynomials: a row for each point and a column for each product. With an
/// axis, their derivatives along it. Along an axis that has a square matrix in `bases`, its columns
/// give the Legendre coefficients of the polynomials that are used instead.
Matrix legendre_products(const std::vector<Degrees> &degrees, const std::vector<Point> &points,
                         int derivative_axis = -1, const std::array<Matrix, 3> &bases = {});

/// Orthonormal polynomials up to a degree, as columns of Legendre coefficients. The first is
/// constant. The others are even or odd, and their antiderivatives are orthogonal too: that makes
/// the matrices of the flux sparse on a rectangular cell. Then come `n_extra` Legendre polynomials.
Matrix line_modes(int degree, int n_extra = 0);

/// A basis of one degree more: x − 1, x, and the antiderivatives of the varying modes.
Matrix line_fluxes(int degree);

} // namespace wavebound
