#include <wavebound/base/assertions.h>
#include <wavebound/lac/extrapolation.h>

#include <Eigen/QR>

namespace wavebound {
namespace {

constexpr Eigen::Index depth = 10;
constexpr Eigen::Index steps_between_fits = 8;
constexpr Eigen::Index most_samples = 2000;

} // namespace

Extrapolation::Extrapolation(const Eigen::Index n_entries)
    : history(Matrix::Zero(n_entries, depth)), coefficients(Vector::Unit(depth, 0)) {}

Eigen::Index Extrapolation::column(const Eigen::Index age) const {
  return (n_given - 1 - age + depth) % depth;
}

void Extrapolation::fit(const Vector &newest) {
  // An odd stride does not lock on to one kind of node.
  const Eigen::Index stride = std::max<Eigen::Index>(history.rows() / most_samples, 6) | 1;
  const auto sample = Eigen::seq(0, history.rows() - 1, history.rows() > 300 ? stride : 1);
  const Vector target = newest(sample);
  const double scale = target.lpNorm<Eigen::Infinity>();
  coefficients = Vector::Unit(depth, 0);
  if (!std::isnormal(scale) || target.size() < 2 * depth)
    return;

  // The ridge keeps the coefficients small where the sample does not determine them.
  constexpr double ridge = 1e-12;
  Matrix samples(target.size() + depth, depth);
  for (Eigen::Index age = 0; age < depth; ++age)
    samples.col(age).head(target.size()) = history(sample, column(age)) / scale;
  samples.bottomRows(depth) = ridge * Matrix::Identity(depth, depth);
  Vector right_hand_side = Vector::Zero(samples.rows());
  right_hand_side.head(target.size()) = target / scale;
  const Vector fitted = samples.householderQr().solve(right_hand_side);
  if (fitted.lpNorm<1>() < 2e3)
    coefficients = fitted;
}

void Extrapolation::advance(Vector &vector) {
  WAVEBOUND_ASSERT(vector.size() >= history.rows(), "the vector holds all entries");
  if (history.rows() == 0)
    return;
  if (n_given >= depth && n_given % steps_between_fits == 0)
    fit(vector);
  ++n_given;
  history.col(column(0)) = vector.head(history.rows());
  Vector rotated(depth);
  for (Eigen::Index age = 0; age < depth; ++age)
    rotated[column(age)] = coefficients[age];
  vector.head(history.rows()).noalias() = history * rotated;
}

} // namespace wavebound
