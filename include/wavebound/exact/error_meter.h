#pragma once

#include <wavebound/exact/projected_expansion.h>
#include <wavebound/stepping/block_observer.h>
#include <wavebound/stepping/step_block.h>
#include <wavebound/time/interval_form.h>

namespace wavebound {

/// Measures the true error against a known solution u = Σ aⱼ(t) χⱼ(x).
///
/// For a reconstruction S of the steps, u − S(Y) = Σ dⱼ χⱼ + S(e), with the errors eⁿ = u(tⁿ) − Yⁿ
/// and d = a − S(a). Both parts are small, so no digits cancel, and only eⁿ involves the mesh.
class ErrorMeter : public BlockObserver {
public:
  /// The errors in value, gradient and time derivative of the steps Y, of u = R(Y) and of w = Φ(Y).
  static constexpr std::array<const char *, 9> names{"e_U",  "e_u",  "e_w",  "ex_U", "ex_u",
                                                     "ex_w", "et_U", "et_u", "et_w"};

  ErrorMeter(const Space &finite_element_space, ExactSolution &solution,
             std::vector<double> damping_list);

  [[nodiscard]] StepBlock::Content needs() const override { return StepBlock::Content::solution; }
  [[nodiscard]] Activity activity() const override { return Activity::estimate; }
  void observe(const StepBlock &block) override;
  void save(SavedState &state) override;
  void restore(const SavedState &state) override;

  /// In the order of `names`, for the damping with this index.
  [[nodiscard]] Vector measures(int damping) const;

  /// In the damped energy norm.
  [[nodiscard]] double error(int damping) const;

  /// The error's energy norm at a step that ends an interval of the last block.
  [[nodiscard]] double at_step(const Step step) const { return norms[step - 1 - first_interval]; }
  /// The largest of those so far. A run that was resumed from a checkpoint of format 1 has none.
  [[nodiscard]] std::optional<double> peak() const { return largest; }

private:
  /// This rank's share of (eⁱ, eʲ) and of (χⱼ, eⁿ), in one norm.
  struct StepErrors {
    LaggedProducts products;
    /// Of the differences of e, for the rate.
    LaggedProducts differences;
    Matrix moments;
  };

  [[nodiscard]] std::array<StepErrors, 2> step_errors(const StepBlock &block,
                                                      const Matrix &amplitudes) const;
  /// The aⱼ at the steps of a block.
  [[nodiscard]] Matrix amplitudes_at_steps(const StepBlock &block) const;
  /// Sets `formula_gap`. Collective.
  void measure_gap(const TimeGrid &grid);
  /// Returns this rank's share of the measures, and sets that of the squares at the steps.
  [[nodiscard]] Matrix integrate(const StepBlock &block, Vector &at_steps) const;

  const Space &space;
  ExactSolution &exact;
  std::vector<double> dampings;
  std::shared_ptr<const Expansion> expansion;
  std::array<ProjectedShapes, 2> projected;
  /// The squared measures, with a column for each damping; the same on all ranks.
  Matrix squares;
  std::optional<double> largest = 0;
  /// A formula with a faint tail at t = 0 is this close to the solution at all times, in the energy
  /// norm. The errors at the steps leave that out, since it is no error of the run.
  double formula_gap = 0;
  Step first_interval = 0;
  Vector norms;
};

} // namespace wavebound
