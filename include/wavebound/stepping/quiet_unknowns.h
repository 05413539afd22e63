#pragma once

#include <wavebound/load/right_hand_side.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// Keeps the unknowns exactly zero where no wave has arrived, so that nobody has to work on them.
/// It needs a diagonal mass.
///
/// An unknown that is zero stays so while the force on it is negligible. That force is dropped, and
/// counts as a residual of the step's equation. The rule looks at one unknown at a time, so it does
/// not depend on the partition, and a resumed run takes the same steps again.
class QuietUnknowns {
public:
  /// What is negligible. The forces that are dropped at a time t have together a norm of at most
  /// tolerance · peak/t, so over a run they change the solution by about the tolerance.
  struct Scale {
    double tolerance;
    /// The largest ‖W‖ so far.
    double peak = 0;
  };

  /// The unknowns are skipped in chunks of this many.
  static constexpr Eigen::Index chunk_size = CellLoop::chunk_size;

  /// Collective. `inverse_diagonal` is the D⁻¹ of the stages, and must outlive it.
  QuietUnknowns(const WaveOperators &operators, const Vector &inverse_diagonal,
                const Vector &displacement, const Vector &velocity);

  /// Collective. Whether enough unknowns are zero to pay for looking at them.
  [[nodiscard]] bool is_worthwhile(const Vector &displacement) const;

  void start_stage(const Scale &scale, double time);

  /// Subtracts the load from the forces in the chunk that starts at `begin`, and drops those that
  /// are negligible. Returns whether the chunk is awake. If not, its forces are now zero.
  bool sift(Eigen::Index begin, const RightHandSide::Term &load, const Vector &displacement,
            Vector &forces);

  /// Collective. At least the norm of sources of what this stage has dropped.
  [[nodiscard]] double residual_norm() const;

  [[nodiscard]] std::vector<CellLoop::Input> &batch_inputs() { return inputs; }

  /// Whether an unknown, or any of the chunk that holds it, has ever been other than zero.
  [[nodiscard]] bool has_moved(const Eigen::Index unknown) const { return moved[unknown]; }
  [[nodiscard]] bool is_awake(const Eigen::Index unknown) const {
    return n_moved[unknown / chunk_size] > 0;
  }

private:
  /// Tells the batches that read an unknown that it is no longer zero, or may not be.
  void wake(Eigen::Index unknown, CellLoop::Input news);

  const Space &space;
  const Vector &inverse;
  /// The consistent M⁻¹ is at most this multiple of D⁻¹.
  double inverse_ratio;

  std::vector<bool> moved;
  /// For each chunk.
  std::vector<std::uint8_t> n_moved;
  std::vector<std::vector<unsigned int>> readers;
  std::vector<CellLoop::Input> inputs;

  /// Of force²/D: the limit for one unknown, and the sum of what this rank has dropped.
  double negligible = 0;
  double dropped = 0;
};

} // namespace wavebound
