#pragma once

#include <wavebound/fe/floating_parts.h>

namespace wavebound {

/// The projections that keep an iteration away from the null space of the stiffness, which holds
/// the constants on each floating part. They are orthogonal with a weight for each unknown.
class ConstantModes {
public:
  ConstantModes(const Space &space, const FloatingParts &parts, const Vector &weights);

  /// Makes the sum on each part zero, by subtracting a multiple of the weights.
  void balance(Vector &load) const;

  /// The transpose: makes the weighted mean on each part zero, by subtracting a constant.
  void center(Vector &values) const;

private:
  struct Unknown {
    Eigen::Index position;
    int part;
    /// Of its part's weight.
    double share;
  };

  template <typename Term>
  [[nodiscard]] std::vector<double> sum_on_parts(const Term &term) const;

  Communicator comm;
  int n_parts;
  std::vector<Unknown> unknowns;
};

} // namespace wavebound
