#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/lac/krylov.h>

#include <Eigen/Eigenvalues>

#include <array>
#include <utility>

namespace wavebound {

ConjugateGradient::ConjugateGradient(const VectorLayout &vector_layout, LinearMap matrix,
                                     LinearMap preconditioner, std::string system_name)
    : layout(vector_layout), apply(std::move(matrix)), precondition(std::move(preconditioner)),
      name(std::move(system_name)), residual(layout.zero()), direction(layout.zero()),
      image(layout.zero()) {}

int ConjugateGradient::solve(const Vector &right_hand_side, Vector &x, const double tolerance,
                             const Vector &weights) {
  constexpr int max_iterations = 2000;
  if (const auto taken = try_to_solve(right_hand_side, x, tolerance, weights, max_iterations))
    return *taken;
  throw RunError(concat("The ", name, " did not converge in ", max_iterations,
                        " iterations. Look for nearly flat cells in the mesh, or raise "
                        "Discretization/Solver tolerance."));
}

std::optional<int> ConjugateGradient::try_to_solve(const Vector &right_hand_side, Vector &x,
                                                   const double tolerance, const Vector &weights,
                                                   const int max_iterations) {
  const Eigen::Index n = layout.n_owned;
  WAVEBOUND_ASSERT(x.size() == layout.size && right_hand_side.size() >= n && weights.size() >= n,
                   "the vectors have the layout of the system");
  const auto local_norm = [&](const Vector &v) {
    return v.head(n).cwiseProduct(weights.head(n)).squaredNorm();
  };

  apply(x, image);
  residual.head(n) = right_hand_side.head(n) - image.head(n);
  std::array<double, 2> norms{local_norm(residual), local_norm(right_hand_side)};
  layout.comm.sum(norms.data(), norms.size());
  residual_square = norms[0];
  const double data_square = norms[1];
  if (data_square == 0) {
    residual_square = 0;
    x.setZero();
    return 0;
  }

  double previous = 0;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    if (!std::isfinite(residual_square + data_square))
      throw RunError(concat("The solution blew up: numbers overflowed in the ", name,
                            ". Scale the source down, or shorten the time step."));
    if (residual_square <= tolerance * tolerance * data_square)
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
    double square = 0;
    // In pieces that stay in the first-level cache.
    for (Eigen::Index first = 0, size = 0; first < n; first += size) {
      size = std::min<Eigen::Index>(n - first, 512);
      x.segment(first, size) += length * direction.segment(first, size);
      residual.segment(first, size) -= length * image.segment(first, size);
      square +=
          residual.segment(first, size).cwiseProduct(weights.segment(first, size)).squaredNorm();
    }
    residual_square = layout.comm.sum(square);
  }
  return std::nullopt;
}

Lanczos::Lanczos(const VectorLayout &vector_layout, LinearMap inverse_of_b, Vector start)
    : layout(vector_layout), b_inverse(std::move(inverse_of_b)), vector(layout.zero()),
      current(std::move(start)), previous(layout.zero()) {}

Vector &Lanczos::next_vector() {
  b_inverse(current, vector);
  const double beta = std::sqrt(std::max(layout.dot(current, vector), 0.));
  exhausted = exhausted || beta <= (diagonal.empty() ? 0 : 1e-10 * diagonal.front());
  if (exhausted)
    return vector.setZero();
  off_diagonal.push_back(beta);
  current *= 1 / beta;
  return vector *= 1 / beta;
}

void Lanczos::absorb(const Vector &image) {
  if (exhausted)
    return;
  diagonal.push_back(layout.dot(vector, image));
  previous = image - diagonal.back() * current - off_diagonal.back() * previous;
  current.swap(previous);
}

// The newest vector has length 1, and is p(B⁻¹A) times the start for a p that grows beyond its
// roots, the Ritz values.
double Lanczos::largest_share_above(const double limit) const {
  if (exhausted)
    return 0;
  double earlier = 0;
  double p = 1 / off_diagonal.front();
  for (std::size_t j = 0; j < diagonal.size(); ++j)
    earlier = std::exchange(p, ((limit - diagonal[j]) * p - off_diagonal[j] * earlier) /
                                   off_diagonal[j + 1]);
  return 1 / p;
}

double Lanczos::largest_ritz_value() const {
  const auto n = static_cast<Eigen::Index>(diagonal.size());
  // Eigen's test for convergence expects entries of order one.
  const double scale = n > 0 ? Vector::Map(diagonal.data(), n).maxCoeff() : 0;
  if (scale <= 0)
    return 0;
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(Vector(Vector::Map(diagonal.data(), n) / scale),
                                Vector(Vector::Map(off_diagonal.data() + 1, n - 1) / scale),
                                Eigen::EigenvaluesOnly);
  return scale * solver.eigenvalues().maxCoeff();
}

double estimate_largest_eigenvalue(const VectorLayout &layout, const LinearMap &a,
                                   LinearMap inverse_of_b, Vector start, const int n_steps) {
  Lanczos lanczos(layout, std::move(inverse_of_b), std::move(start));
  Vector image = layout.zero();
  for (int step = 0; step < n_steps; ++step) {
    a(lanczos.next_vector(), image);
    lanczos.absorb(image);
  }
  return lanczos.largest_ritz_value();
}

} // namespace wavebound
