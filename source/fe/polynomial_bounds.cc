#include <wavebound/fe/polynomial_bounds.h>
#include <wavebound/fe/polynomials.h>

#include <Eigen/LU>

#include <cmath>
#include <map>

namespace wavebound {
namespace {

/// From the values of a polynomial on one Chebyshev grid to those on another.
Vector resample(const int dim, const int from, const int to, Vector values) {
  static std::map<std::pair<int, int>, Matrix> known;
  Matrix &line = known[{from, to}];
  if (line.size() == 0)
    line = legendre_table(from - 1, chebyshev_grid({1, false}, to)) *
           legendre_table(from - 1, chebyshev_grid({1, false}, from)).inverse();
  // Each axis in turn goes from the fastest to the slowest.
  for (int axis = 0; axis < dim; ++axis) {
    const Matrix turned =
        Matrix::Map(values.data(), from, values.size() / from).transpose() * line.transpose();
    values = turned.reshaped();
  }
  return values;
}

/// Ehlich and Zeller: on N Chebyshev points, |p| reaches cos(π degree / 2N) of its maximum.
Interval range_from_grid(const int dim, const int degree, const Vector &values) {
  if (degree == 0)
    return {values[0], values[0]};
  const int fineness = dim == 3 ? 4 : 8;
  const Vector fine = resample(dim, degree + 1, fineness * degree, values);
  const double middle = (fine.maxCoeff() + fine.minCoeff()) / 2;
  const double radius = (fine.maxCoeff() - middle) / std::pow(std::cos(M_PI / 2 / fineness), dim);
  return {middle - radius, middle + radius};
}

} // namespace

std::vector<Point> chebyshev_grid(const CellType &type, const int n) {
  std::vector<double> line(n);
  for (int i = 0; i < n; ++i)
    line[i] = (1 - std::cos((i + 0.5) * M_PI / n)) / 2;
  Degrees highest{};
  std::fill_n(highest.begin(), type.dim, n - 1);
  std::vector<Point> points;
  for (const Degrees &index : degrees_up_to(highest, 3 * n)) {
    Point &point = points.emplace_back();
    double room = 1;
    for (int d = 0; d < type.dim; ++d) {
      point[d] = room * line[index[d]];
      room -= type.simplex ? point[d] : 0;
    }
  }
  return points;
}

Interval polynomial_range(const CellType &type, const int degree, const PointFunction &polynomial) {
  return range_from_grid(type.dim, degree, polynomial(chebyshev_grid(type, degree + 1)));
}

// 1 − T(w) w is a Chebyshev polynomial on the range, scaled to 1 at w = 0.
double reciprocal_error(const Interval &range, const int degree) {
  const double root = std::sqrt(range.upper / range.lower);
  const double decay = std::pow((root - 1) / (root + 1), degree + 1);
  return 2 * decay / (1 + decay * decay);
}

// T interpolates 1/w.
double reciprocal_error(const int dim, const int degree, const PointFunction &w, const int spare) {
  const int n = spare + degree + 1;
  const Vector values = w(chebyshev_grid({dim, false}, degree + 1));
  const Vector reciprocal =
      resample(dim, spare + 1, n, resample(dim, degree + 1, spare + 1, values).cwiseInverse());
  const Interval range = range_from_grid(
      dim, n - 1, 1 - reciprocal.array() * resample(dim, degree + 1, n, values).array());
  return std::max(-range.lower, range.upper);
}

} // namespace wavebound
