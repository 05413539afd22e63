#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/base/dense.h>

namespace wavebound {

/// result = A x. It may refresh the ghost entries of x.
using LinearMap = std::function<void(Vector &x, Vector &result)>;

/// Vectors whose first entries belong to this rank; the rest are copies or padding.
struct VectorLayout {
  Communicator comm;
  Eigen::Index n_owned = 0;
  Eigen::Index size = 0;

  [[nodiscard]] Vector zero() const { return Vector::Zero(size); }
  [[nodiscard]] double dot(const Vector &x, const Vector &y) const {
    return comm.sum(x.head(n_owned).dot(y.head(n_owned)));
  }
};

/// Preconditioned conjugate gradients that keep their work vectors from one solve to the next.
class ConjugateGradient {
public:
  /// The name of the system appears in errors.
  ConjugateGradient(const VectorLayout &vector_layout, LinearMap matrix, LinearMap preconditioner,
                    std::string system_name);

  /// Improves x until the residual is at most `tolerance` times the right-hand side, each entry
  /// weighted by `weights`. Returns the iterations taken.
  int solve(const Vector &right_hand_side, Vector &x, double tolerance, const Vector &weights);

private:
  VectorLayout layout;
  LinearMap apply;
  LinearMap precondition;
  std::string name;
  Vector residual, direction, image;
};

/// The largest Ritz value of A x = λ B x after some Lanczos steps. It never exceeds the largest
/// eigenvalue. The start vector is B⁻¹ `start`.
double largest_ritz_value(const VectorLayout &layout, const LinearMap &a,
                          const LinearMap &b_inverse, Vector start, int n_steps);

} // namespace wavebound
