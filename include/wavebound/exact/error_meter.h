#pragma once

#include <wavebound/exact/projected_expansion.h>
#include <wavebound/stepping/step_block.h>
#include <wavebound/time/interval_form.h>

namespace wavebound {

/// Measures the true error against a known solution u = Σ aⱼ(t) χⱼ(x).
///
/// For a reconstruction S of the steps, u − S(U) = Σ dⱼ χⱼ + S(e), with the errors eⁿ = u(tⁿ) − Uⁿ
/// and d = a − S(a). Both parts are small, so no digits cancel, and only eⁿ involves the mesh.
class ErrorMeter {
public:
  /// The errors in value, gradient and time derivative of the steps U, of u = R(U) and of w = L(U).
  static constexpr std::array<const char *, 9> names{"e_U",  "e_u",  "e_w",  "ex_U", "ex_u",
                                                     "ex_w", "et_U", "et_u", "et_w"};

  ErrorMeter(const Space &finite_element_space, ExactSolution &solution,
             std::vector<double> damping_list);

  void add(const StepBlock &block);

  /// In the order of `names`, for the damping with this index.
  [[nodiscard]] Vector measures(const int damping) const {
    return squares.col(damping).cwiseMax(0).cwiseSqrt();
  }

  /// In the damped energy norm.
  [[nodiscard]] double error(int damping) const;

  /// The squared measures, with a column for each damping; the same on all ranks.
  [[nodiscard]] Matrix &state() { return squares; }

private:
  /// This rank's share of (eⁱ, eʲ) and of (χⱼ, eⁿ), in one norm.
  struct StepErrors {
    LaggedProducts products;
    Matrix moments;
  };

  [[nodiscard]] std::array<StepErrors, 2> step_errors(const StepBlock &block,
                                                      const Matrix &amplitudes) const;
  [[nodiscard]] Matrix integrate(const StepBlock &block) const;

  const Space &space;
  ExactSolution &exact;
  std::vector<double> dampings;
  std::shared_ptr<const Expansion> expansion;
  std::array<ProjectedShapes, 2> projected;
  Matrix squares;
};

} // namespace wavebound
