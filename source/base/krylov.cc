#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/krylov.h>

#include <Eigen/Eigenvalues>

#include <array>

namespace wavebound {

ConjugateGradient::ConjugateGradient(const VectorLayout &vector_layout, LinearMap matrix,
                                     LinearMap preconditioner, std::string system_name)
    : layout(vector_layout), apply(std::move(matrix)), precondition(std::move(preconditioner)),
      name(std::move(system_name)), residual(layout.zero()), direction(layout.zero()),
      image(layout.zero()) {}

int ConjugateGradient::solve(const Vector &right_hand_side, Vector &x, const double tolerance,
                             const Vector &weights) {
  constexpr int max_iterations = 2000;
  const Eigen::Index n = layout.n_owned;
  const auto local_norm = [&](const Vector &v) {
    return v.head(n).cwiseProduct(weights.head(n)).squaredNorm();
  };

  apply(x, image);
  residual.head(n) = right_hand_side.head(n) - image.head(n);
  std::array<double, 2> norms{local_norm(residual), local_norm(right_hand_side)};
  layout.comm.sum(norms.data(), norms.size());
  auto [residual_norm, data_norm] = norms;
  if (data_norm == 0) {
    x.setZero();
    return 0;
  }

  double previous = 0;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    if (!std::isfinite(residual_norm + data_norm))
      throw RunError(concat("The solution blew up: numbers overflowed in the ", name,
                            ". Scale the source down, or shorten the time step."));
    if (residual_norm <= tolerance * tolerance * data_norm)
      return iteration;

    precondition(residual, image);
    const double current = layout.dot(residual, image);
    // What is left of the residual has underflowed.
    if (current == 0)
      return iteration;
    if (iteration == 0)
      direction.head(n) = image.head(n);
    else
      direction.head(n) = image.head(n) + (current / previous) * direction.head(n);
    previous = current;

    apply(direction, image);
    const double length = current / layout.dot(direction, image);
    x.head(n) += length * direction.head(n);
    residual.head(n) -= length * image.head(n);
    residual_norm = layout.comm.sum(local_norm(residual));
  }
  throw RunError(concat("The ", name, " did not converge in ", max_iterations,
                        " iterations. Look for nearly flat cells in the mesh, or raise "
                        "Discretization/Solver tolerance."));
}

double largest_ritz_value(const VectorLayout &layout, const LinearMap &a,
                          const LinearMap &b_inverse, Vector start, const int n_steps) {
  // v is the current Lanczos vector; `current` and `previous` are B times it and its predecessor.
  const Eigen::Index n = layout.n_owned;
  Vector current = std::move(start);
  Vector previous = layout.zero();
  Vector v = layout.zero();
  Vector image = layout.zero();
  Vector diagonal(n_steps);
  Vector off_diagonal(n_steps);

  int step = 0;
  for (; step < n_steps; ++step) {
    b_inverse(current, v);
    const double beta = std::sqrt(std::max(layout.dot(current, v), 0.));
    const bool exhausted = beta <= (step == 0 ? 0 : 1e-10 * diagonal.head(step).maxCoeff());
    if (exhausted)
      break;
    off_diagonal[step] = beta;
    current.head(n) /= beta;
    v.head(n) /= beta;
    a(v, image);
    diagonal[step] = layout.dot(v, image);
    previous.head(n) = image.head(n) - diagonal[step] * current.head(n) - beta * previous.head(n);
    current.swap(previous);
  }
  if (step == 0)
    return 0;

  // Eigen's test for convergence expects entries of order one.
  const double scale = diagonal.head(step).maxCoeff();
  if (scale <= 0)
    return 0;
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(Vector(diagonal.head(step) / scale),
                                Vector(off_diagonal.segment(1, step - 1) / scale),
                                Eigen::EigenvaluesOnly);
  return scale * solver.eigenvalues().maxCoeff();
}

} // namespace wavebound
