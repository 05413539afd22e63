#pragma once

#include <Eigen/Core>

namespace wavebound {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The memory that a matrix or a vector holds.
template <typename Dense>
std::size_t bytes_of(const Dense &dense) {
  return dense.size() * sizeof(double);
}

} // namespace wavebound
