#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// The solution on a range of steps, with a row for each node and a column for each step.
///
/// The solver fills a block; the estimator, the error meter and the writers read it. Successive
/// blocks overlap, so that no reader has to remember earlier steps. A block holds one more step on
/// each side of its range, for the differences.
class StepBlock {
public:
  /// The intervals of the block that starts at `begin`. Only a run's first block can be so short
  /// that the next one needs steps from before it.
  static IntervalRange next_range(Step begin, const TimeGrid &grid, int n_columns);

  /// Second differences of U lose digits if the step is far below the stability limit. With
  /// `keep_velocities` the block takes twice the memory, and differences the velocities instead.
  StepBlock(const Space &finite_element_space, double step_length, int n_columns,
            bool keep_velocities);

  /// The last step that a block takes for a range.
  static Step last_step(const IntervalRange &intervals) {
    return intervals.first_step() + intervals.n_columns();
  }

  /// Moves on to new intervals. It keeps the steps that they share with the range just before.
  void start(const IntervalRange &intervals);

  /// Takes Uⁿ and Vⁿ⁻½ for each further step, from the range's first_step() to last_step().
  void append(const Vector &displacement, const Vector &velocity);

  /// Whether the next append() reads the velocity.
  [[nodiscard]] bool needs_velocity() const { return n_filled == 0 || fields.size() > 1; }

  [[nodiscard]] const IntervalRange &intervals() const { return range; }
  [[nodiscard]] double time_step() const { return tau; }

  /// At least intervals().n_columns(); the other columns hold finite numbers without meaning.
  [[nodiscard]] int width() const { return padded_columns; }

  /// Uⁿ at all nodes, the halo's included. Columns −1 and n_columns() are there too.
  [[nodiscard]] ConstRows displacements() const { return columns_of(0); }

  /// Uⁿ, the central difference Vⁿ or Aⁿ at a cell's nodes.
  void gather_displacements(std::size_t cell, Rows values) const;
  void gather_velocities(std::size_t cell, Rows values) const;
  void gather_accelerations(std::size_t cell, Rows values) const;

  /// A reconstruction of the displacement at one node, at the place s of an interval.
  [[nodiscard]] double reconstruct(const std::array<double, Stencil::size> &weights, Step interval,
                                   unsigned int position) const;

private:
  [[nodiscard]] ConstRows columns_of(std::size_t field) const;

  /// before · (xⁿ⁻¹ − xⁿ) + after · (xⁿ⁺¹ − xⁿ) for one field x.
  void gather_difference(std::size_t field, double before, double after, std::size_t cell,
                         Rows values) const;
  void push(const Vector &displacement, const Vector &velocity);
  void flush();

  const Space &space;
  double tau;
  int padded_columns;
  IntervalRange range;
  int n_filled = 0;
  std::vector<RowBuffer> fields;

  /// Steps wait here until they fill a cache line of each row.
  std::vector<Matrix> waiting;
  int n_waiting = 0;
};

} // namespace wavebound
