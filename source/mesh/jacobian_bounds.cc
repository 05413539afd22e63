#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/jacobian_bounds.h>

#include <algorithm>
#include <limits>

namespace wavebound {
namespace {

constexpr double tightness = 0.01;
constexpr int max_halvings = 3 * 6;
constexpr DeterminantRange empty_range{std::numeric_limits<double>::infinity(),
                                       -std::numeric_limits<double>::infinity()};

/// A triquadratic polynomial on a box in the Bernstein basis, x running fastest. It lies between
/// its smallest and largest coefficient, and equals the coefficients at the corners.
using Bernstein = std::array<double, 27>;
constexpr std::array<int, 3> strides{1, 3, 9};
constexpr std::array<int, 8> corner_coefficients{0, 2, 6, 8, 18, 20, 24, 26};

void widen(DeterminantRange &range, const double value) {
  range = {std::min(range.min, value), std::max(range.max, value)};
}

/// Visits the indices of the three coefficients on each of the nine lines along an axis.
template <typename Visitor>
void for_each_line(const int axis, const Visitor &visit) {
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j) {
      const int first = i * strides[(axis + 1) % 3] + j * strides[(axis + 2) % 3];
      visit(first, first + strides[axis], first + 2 * strides[axis]);
    }
}

Bernstein hexahedron_determinant(const CellType &type, const Point *corners) {
  Bernstein b;
  int index = 0;
  for (const double z : {0., 0.5, 1.})
    for (const double y : {0., 0.5, 1.})
      for (const double x : {0., 0.5, 1.})
        b[index++] = geometry::determinant(jacobian_columns(type, corners, {x, y, z}));
  // From values to coefficients: p(1/2) = (b0 + 2 b1 + b2) / 4.
  for (int axis = 0; axis < 3; ++axis)
    for_each_line(axis, [&](int i, int j, int k) { b[j] = 2 * b[j] - (b[i] + b[k]) / 2; });
  return b;
}

/// De Casteljau's algorithm.
std::array<Bernstein, 2> halve(const Bernstein &b, const int axis) {
  Bernstein lower = b;
  Bernstein upper = b;
  for_each_line(axis, [&](int i, int j, int k) {
    lower[j] = (b[i] + b[j]) / 2;
    upper[j] = (b[j] + b[k]) / 2;
    lower[k] = upper[i] = (lower[j] + upper[j]) / 2;
  });
  return {lower, upper};
}

/// Widens `enclosure` to hold the polynomial, halving until that adds little to `attained`, the
/// range of the values seen so far.
void enclose(const Bernstein &b, const int halvings, DeterminantRange &attained,
             DeterminantRange &enclosure) {
  for (const int corner : corner_coefficients)
    widen(attained, b[corner]);
  const auto [low, high] = std::minmax_element(b.begin(), b.end());
  const auto slack = [&](const double end) {
    const bool changes_sign = attained.min <= 0 && attained.max >= 0;
    return tightness * (changes_sign ? attained.max - attained.min : std::abs(end));
  };
  if (halvings < max_halvings &&
      (*low < attained.min - slack(attained.min) || *high > attained.max + slack(attained.max))) {
    for (const Bernstein &half : halve(b, halvings % 3))
      enclose(half, halvings + 1, attained, enclosure);
  } else {
    widen(enclosure, *low);
    widen(enclosure, *high);
  }
}

} // namespace

DeterminantRange determinant_range(const CellType &type, const Point *corners) {
  DeterminantRange range = empty_range;
  if (type.dim == 3 && !type.simplex) {
    DeterminantRange attained = empty_range;
    enclose(hexahedron_determinant(type, corners), 0, attained, range);
    return range;
  }
  // det J is constant on a simplex and linear on a quadrilateral.
  for (int c = 0; c < (type.simplex ? 1 : type.n_corners()); ++c)
    widen(range, geometry::determinant(jacobian_columns(type, corners, type.corner(c))));
  return range;
}

} // namespace wavebound
