#pragma once

#include <wavebound/time/time_grid.h>

namespace wavebound {

/// The load vectors Fⁿ, which are all that the time stepping knows of the data.
class RightHandSide {
public:
  /// A factor times a vector on the unknowns, which is zero outside a range of them.
  struct Term {
    double factor = 0;
    const double *vector = nullptr;
    Eigen::Index begin = 0;
    Eigen::Index end = 0;
  };

  virtual ~RightHandSide() = default;

  /// Fⁿ for n ≥ 0. It returns one term, which the caller can apply in a pass that it makes anyway,
  /// and subtracts any others from `forces`.
  [[nodiscard]] virtual Term at_step(Step step, Vector &forces) = 0;
};

/// Where a run does not start from rest, the data before t = 0 continue the polynomial through the
/// steps from 0 to the order of the scheme. These are the weights of those steps.
inline Vector continuation_weights(const Step step, const int order) {
  Vector weights = Vector::Ones(order + 1);
  for (int i = 0; i <= order; ++i)
    for (int j = 0; j <= order; ++j)
      weights[i] *= i == j ? 1 : static_cast<double>(step - j) / (i - j);
  return weights;
}

} // namespace wavebound
