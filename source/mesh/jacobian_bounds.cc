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

void widen(DeterminantRange &range, const double value) {
  range = {std::min(range.min, value), std::max(range.max, value)};
}

/// A polynomial on a box in the Bernstein basis, x running fastest. It lies between its smallest
/// and largest coefficient, and equals the coefficients at the corners.
template <int dim, int degree>
class Bernstein {
public:
  /// Interpolates a function on the unit box.
  template <typename Function>
  explicit Bernstein(const Function &function) {
    for (int index = 0; index < size; ++index) {
      Point point{};
      for (int d = 0; d < dim; ++d)
        point[d] = 1. * (index / strides[d] % n) / degree;
      b[index] = function(point);
    }
    for (int axis = 0; axis < dim; ++axis)
      for_each_line(axis, [&](const int first, const int stride) { convert(&b[first], stride); });
  }

  /// Widens `enclosure` to hold the polynomial, halving until that adds little to `attained`, the
  /// range of the values seen so far.
  void enclose(const int halvings, DeterminantRange &attained, DeterminantRange &enclosure) const {
    for (int corner = 0; corner < 1 << dim; ++corner)
      widen(attained, b[degree * ((corner & 1) + n * (corner >> 1 & 1) + n * n * (corner >> 2))]);
    const auto [low, high] = std::minmax_element(b.begin(), b.end());
    const auto slack = [&](const double end) {
      const bool changes_sign = attained.min <= 0 && attained.max >= 0;
      return tightness * (changes_sign ? attained.max - attained.min : std::abs(end));
    };
    if (halvings < max_halvings &&
        (*low < attained.min - slack(attained.min) || *high > attained.max + slack(attained.max))) {
      for (const Bernstein &half : halve(halvings % dim))
        half.enclose(halvings + 1, attained, enclosure);
    } else {
      widen(enclosure, *low);
      widen(enclosure, *high);
    }
  }

private:
  static constexpr int n = degree + 1;
  static constexpr int size = dim == 2 ? n * n : n * n * n;
  static constexpr std::array<int, 3> strides{1, n, n *n};

  /// Calls visit(first, stride) for the coefficients on each line along an axis.
  template <typename Visitor>
  static void for_each_line(const int axis, const Visitor &visit) {
    const int stride = strides[axis];
    for (int outer = 0; outer < size; outer += n * stride)
      for (int inner = 0; inner < stride; ++inner)
        visit(outer + inner, stride);
  }

  /// From evenly spaced values to coefficients. It sums Newton's form, whose basis polynomial and
  /// partial sum gain a degree with each term.
  static void convert(double *line, const int stride) {
    std::array<double, n> differences{};
    for (int i = 0; i < n; ++i)
      differences[i] = line[i * stride];
    std::array<double, n> newton{1};
    std::array<double, n> sum{differences[0]};
    for (int k = 1; k < n; ++k) {
      for (int i = degree; i >= k; --i)
        differences[i] = (differences[i] - differences[i - 1]) * degree / k;
      const double root = (k - 1.) / degree;
      for (int j = k; j > 0; --j) {
        newton[j] = (j * (1 - root) * newton[j - 1] - (k - j) * root * newton[j]) / k;
        sum[j] = (j * sum[j - 1] + (k - j) * sum[j]) / k + differences[k] * newton[j];
      }
      newton[0] *= -root;
    }
    for (int i = 0; i < n; ++i)
      line[i * stride] = sum[i];
  }

  /// De Casteljau's algorithm.
  [[nodiscard]] std::array<Bernstein, 2> halve(const int axis) const {
    std::array<Bernstein, 2> halves{*this, *this};
    for_each_line(axis, [&](const int first, const int stride) {
      double *upper = &halves[1].b[first];
      for (int level = 1; level < n; ++level) {
        for (int i = 0; i < n - level; ++i)
          upper[i * stride] = (upper[i * stride] + upper[(i + 1) * stride]) / 2;
        halves[0].b[first + level * stride] = upper[0];
      }
    });
    return halves;
  }

  std::array<double, size> b;
};

template <int dim, int degree>
DeterminantRange enclose_determinant(const CellType &type, const Point *corners, const Bend *bend) {
  const Bernstein<dim, degree> polynomial([&](const Point &point) {
    return geometry::determinant(jacobian_columns(type, corners, type.from_cube(point), bend));
  });
  DeterminantRange attained = empty_range;
  DeterminantRange range = empty_range;
  polynomial.enclose(0, attained, range);
  return range;
}

} // namespace

DeterminantRange determinant_range(const CellType &type, const Point *corners, const Bend *bend) {
  if (bend != nullptr && type.dim == 2)
    return enclose_determinant<2, 3>(type, corners, bend);
  if (bend != nullptr)
    return type.simplex ? enclose_determinant<3, 3>(type, corners, bend)
                        : enclose_determinant<3, 5>(type, corners, bend);
  if (type.dim == 3 && !type.simplex)
    return enclose_determinant<3, 2>(type, corners, nullptr);

  // det J is constant on a simplex and linear on a quadrilateral.
  DeterminantRange range = empty_range;
  for (int c = 0; c < (type.simplex ? 1 : type.n_corners()); ++c)
    widen(range, geometry::determinant(jacobian_columns(type, corners, type.corner(c))));
  return range;
}

} // namespace wavebound
