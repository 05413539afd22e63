#include <wavebound/fe/face_rule.h>

#include <algorithm>

namespace wavebound {

FaceRules::FaceRules(const Element &element)
    : type(element.type()), degree(element.degree()), highest(type.dim == 3 ? 6 : 16),
      fit(face_type(type), highest + 2) {}

FaceRule FaceRules::choose(const CellClass &cell, const int face) {
  const auto weights = [&](const std::vector<Point> &points) {
    return cell.face_weights(face, on_face(type, face, points));
  };
  // ω² is a polynomial, even where ω is not.
  const int measure_degree = cell.geometry.squared_measure_degree();
  const int square_degree =
      type.dim == 1 ? 0 : cell.density_degree() + cell.stiffness_degree() + measure_degree;
  const Interval squares = polynomial_range(face_type(type), square_degree, [&](const auto &at) {
    return Vector(weights(at).cwiseAbs2());
  });
  // The measure is at least det J / ‖J‖.
  const double least_measure =
      measure_degree > 0 ? cell.geometry.min_determinant() /
                               cell.geometry.largest_stretch(Eigen::Matrix3d::Identity())
                         : cell.geometry.face_measure(face, on_face(type, face, {Point{}})[0]);
  const double most = std::sqrt(squares.upper);
  const double least = std::max(
      std::sqrt(std::max(squares.lower, 0.)),
      least_measure * std::sqrt(cell.density_range().lower * cell.stiffness_range().lower));
  // Cell shapes and media are rounded to about this.
  const double round_off = 1e-10 * most;

  int used = 0;
  double gap = (most - least) / 2;
  for (int trial = 1; gap > round_off && trial < 2 * highest; trial *= 2) {
    const CellPolynomial near = fit(weights(fit.rule().points), std::min(trial, highest));
    const Interval difference = polynomial_range(
        face_type(type), std::max(2 * near.degree(), square_degree), [&](const auto &at) {
          return Vector(near.values(at).cwiseAbs2() - weights(at).cwiseAbs2());
        });
    const double other =
        std::max(-difference.lower, difference.upper) / (least + near.range().lower);
    if (near.range().lower > 0 && other < gap) {
      gap = other;
      used = near.degree();
    }
  }

  if (gap <= round_off)
    return {degree + std::max(2 * used + 1, 2),
            used == 0 ? 1 : rule_inflation(reciprocal_error({least, most}, 2)), 0, most};
  const double ratio = most / least;
  return {degree + used + 1, ratio, (1 + std::sqrt(ratio)) * gap / std::sqrt(least), most};
}

} // namespace wavebound
