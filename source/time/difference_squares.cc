#include <wavebound/lac/gauss.h>
#include <wavebound/time/difference_squares.h>

#include <cmath>

namespace wavebound {

DifferenceSquares::DifferenceSquares(const Stencil &x, const Stencil &y, const int before)
    : of_x(n_points, x.size()), of_y(n_points, y.size()), first_of_x(before + x.first()),
      first_of_y(before + y.first()) {
  for (int q = 0; q < n_points; ++q) {
    const auto [s, weight] = gauss_rule(n_points)[q];
    of_x.row(q) = std::sqrt(weight) * x.weights(s);
    of_y.row(q) = -std::sqrt(weight) * y.weights(s);
  }
}

void DifferenceSquares::add(const ConstRows x, const ConstRows y, const int n_rows,
                            const double factor, double *means) const {
  for (int i = 0; i < x.width; i += lanes) {
    Pack sum{};
    for (int row = 0; row < n_rows; ++row) {
      Pack values[n_points] = {};
      const auto add_steps = [&](const Weights &weights, const double *steps) {
        for (Eigen::Index j = 0; j < weights.cols(); ++j)
          for (int q = 0; q < n_points; ++q)
            values[q] += weights(q, j) * load_pack(steps + j);
      };
      add_steps(of_x, x[row] + i + first_of_x);
      add_steps(of_y, y[row] + i + first_of_y);
      for (const Pack value : values)
        sum += value * value;
    }
    store_pack(means + i, load_pack(means + i) + factor * sum);
  }
}

} // namespace wavebound
