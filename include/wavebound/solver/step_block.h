#pragma once

#include <wavebound/solver/space.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// Uⁿ and Aⁿ for a range of steps, with a row for each node and a column for each step.
///
/// The solver fills a block; the estimator, the error meter and the writers read it. Successive
/// blocks overlap, so that no reader has to remember earlier steps.
class StepBlock {
public:
  StepBlock(const Space &finite_element_space, double step_length, int n_columns);

  /// Moves on to new intervals. It keeps the steps that they share with the range just before.
  void start(const IntervalRange &intervals);

  /// The step that append() expects.
  [[nodiscard]] Step next_step() const { return range.first_step() + n_filled; }

  /// The last step of the range also fills in the halo and the hanging nodes.
  void append(const Vector &displacement, const Vector &acceleration);

  [[nodiscard]] const IntervalRange &intervals() const { return range; }
  [[nodiscard]] double time_step() const { return tau; }

  /// At least intervals().n_columns(); the other columns hold finite numbers without meaning.
  [[nodiscard]] int width() const { return displacements().width; }
  [[nodiscard]] ConstRows displacements() const { return fields[0].rows(); }
  [[nodiscard]] ConstRows accelerations() const { return fields[1].rows(); }

  /// A reconstruction of the displacement at one node, at the place s of an interval.
  [[nodiscard]] double reconstruct(const std::array<double, Stencil::size> &weights, Step interval,
                                   unsigned int position) const;

private:
  void flush();

  const Space &space;
  double tau;
  IntervalRange range;
  int n_filled = 0;
  std::array<RowBuffer, 2> fields;

  /// Steps wait here until they fill a cache line of each row.
  std::array<Matrix, 2> waiting;
  int n_waiting = 0;
};

} // namespace wavebound
