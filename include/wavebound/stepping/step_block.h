#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/time/time_grid.h>

#include <map>

namespace wavebound {

class QuietUnknowns;

/// The solution on a range of steps, with a row for each node and a column for each step.
///
/// The solver fills a block, and the observers read it. Successive blocks overlap, so that no
/// reader has to remember earlier steps. A block holds one more step of U on each side of its
/// range, for the differences.
class StepBlock {
public:
  /// Each includes those before it.
  enum class Content { energies, solution, differences };

  /// The intervals of the block that starts at `begin`. Only a run's first block can be so short
  /// that the next one needs steps from before it.
  static IntervalRange next_range(Step begin, const TimeGrid &grid, int n_columns);

  /// Without `keep_accelerations` it takes the second differences of U for them. Those lose digits
  /// if the step is far below the stability limit, and are not A where data are prescribed.
  StepBlock(const Space &finite_element_space, const TimeGrid &time_grid, int n_columns,
            Content content, bool keep_accelerations);

  /// The last step that a block takes for a range.
  static Step last_step(const IntervalRange &intervals) {
    return intervals.first_step() + intervals.n_columns();
  }

  /// What the solver knows when it has reached step n.
  struct Input {
    /// Uⁿ and (Uⁿ − Uⁿ⁻¹)/τ.
    const Vector &displacement, &velocity;
    /// Yⁿ⁻¹ at order 4, and Aⁿ⁻¹ if it is kept.
    const Vector &solution, &accelerations;
    /// As solver_residual(n − 1).
    double residual = 0;
    /// Null if any unknown may have moved.
    const QuietUnknowns *quiet = nullptr;
  };

  /// Moves on to new intervals. It keeps the steps that they share with the range just before.
  void start(const IntervalRange &intervals);
  /// Takes each further step, from the range's first_step() to last_step().
  void append(const Input &step);
  /// Whether the next append() reads the velocity.
  [[nodiscard]] bool needs_velocity() const { return n_filled == 0; }
  void set_energy(const Step step, const double energy) { energies[step] = energy; }

  [[nodiscard]] const TimeGrid &time_grid() const { return grid; }
  [[nodiscard]] const IntervalRange &intervals() const { return range; }
  [[nodiscard]] double time_step() const { return grid.time_step; }
  /// At least intervals().n_columns(); the other columns hold finite numbers without meaning.
  [[nodiscard]] int width() const { return padded_columns; }

  /// The conserved energy after a step that has a row in the history.
  [[nodiscard]] double energy(const Step step) const { return energies.at(step); }
  /// An upper value of what the solver left of a column's equation, in the norm of sources.
  [[nodiscard]] double solver_residual(const int column) const { return residuals[column + 2]; }

  /// Uⁿ at all nodes, the halo's included. Columns −1 and n_columns() are there too.
  [[nodiscard]] ConstRows displacements() const { return columns_of(displacement_field); }
  /// Yⁿ at all nodes.
  [[nodiscard]] ConstRows solutions() const;

  /// True only if all fields are zero on an owned or a halo cell, at all steps.
  [[nodiscard]] bool is_zero_on(std::size_t cell) const;
  /// The same at some nodes. Those have been zero in all earlier blocks too.
  [[nodiscard]] bool is_zero_at(const unsigned int *positions, int n_nodes) const;

  /// Yⁿ, Vⁿ, Aⁿ, and the second difference of U over τ².
  enum Sequence { solution, velocity, acceleration, curvature };
  /// At a cell's nodes, or at the nodes with some positions.
  void gather(Sequence sequence, std::size_t cell, Rows values) const;
  void gather(Sequence sequence, const unsigned int *positions, int n_nodes, Rows values) const;

  /// w at one node, or its derivative, given the kernel's weights at a place of an interval.
  [[nodiscard]] double reconstruct(const Vector &weights, Step interval,
                                   unsigned int position) const;

private:
  enum FieldName { displacement_field, solution_field, acceleration_field };
  struct Field {
    RowBuffer steps;
    /// Steps wait here until they fill a cache line of each row.
    Matrix waiting;
  };

  [[nodiscard]] ConstRows columns_of(FieldName name) const;
  void find_written_rows(const QuietUnknowns *quiet);
  void find_moved_nodes(const QuietUnknowns *quiet);
  void push(const Input &step);
  void flush();

  const Space &space;
  TimeGrid grid;
  int padded_columns;
  IntervalRange range;
  std::map<FieldName, Field> fields;
  /// The first row and the size of each range that is written. They only grow, so all other rows
  /// are still zero.
  std::vector<std::pair<Eigen::Index, Eigen::Index>> written;
  /// Zero at the nodes that have never moved, the halo's included. Empty if that is not known.
  Vector moved;
  std::vector<double> residuals;
  std::map<Step, double> energies;
  int n_filled = 0;
  int n_waiting = 0;
};

} // namespace wavebound
