#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/lac/dense.h>

#include <optional>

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

  /// The same, but empty if that takes too many iterations, where solve() throws a RunError.
  std::optional<int> try_to_solve(const Vector &right_hand_side, Vector &x, double tolerance,
                                  const Vector &weights, int max_iterations);

  /// The weighted norm of the residual with which the last solve ended.
  [[nodiscard]] double last_residual() const { return std::sqrt(residual_square); }

private:
  VectorLayout layout;
  LinearMap apply;
  LinearMap precondition;
  std::string name;
  Vector residual, direction, image;
  double residual_square = 0;
};

/// The Lanczos process for A x = λ B x. The caller applies A, and so can do that for several
/// processes at once.
class Lanczos {
public:
  /// The start vector is B⁻¹ `start`.
  Lanczos(const VectorLayout &vector_layout, LinearMap inverse_of_b, Vector start);

  /// The vector to apply A to. It is zero once the Krylov space is exhausted.
  [[nodiscard]] Vector &next_vector();
  void absorb(const Vector &image);

  /// It never exceeds the largest eigenvalue.
  [[nodiscard]] double largest_ritz_value() const;

  /// After next_vector(), for a limit above the Ritz values: the most that the start can hold of a
  /// unit eigenvector whose eigenvalue is not below that limit.
  [[nodiscard]] double largest_share_above(double limit) const;

private:
  VectorLayout layout;
  LinearMap b_inverse;
  /// The Lanczos vector, B times it, and B times its predecessor.
  Vector vector, current, previous;
  std::vector<double> diagonal, off_diagonal;
  bool exhausted = false;
};

/// The largest eigenvalue of A x = λ B x from below, after some steps of the Lanczos process.
double estimate_largest_eigenvalue(const VectorLayout &layout, const LinearMap &a,
                                   LinearMap inverse_of_b, Vector start, int n_steps);

} // namespace wavebound
