#pragma once

#include <wavebound/load/boundary_formula.h>

namespace wavebound {

/// The sequences of the scheme at the Dirichlet nodes, for u = g there (doc/data.md, "The steps").
class DirichletValues {
public:
  /// gⁿ itself, Uⁿ, (Uⁿ − Uⁿ⁻¹)/τ, Yⁿ, A₀ and Aⁿ.
  enum class Sequence { given, displacement, velocity, solution, first_acceleration, acceleration };

  /// Collective.
  DirichletValues(const Space &finite_element_space, BoundaryData boundary_data,
                  const TimeGrid &time_grid);

  /// U = g − filter · dg. Then Φ(Z) is g up to the third power of the step with leapfrog.
  static double filter(const TimeScheme &scheme) { return 1. / 12 + scheme.shift; }

  /// The same on all ranks.
  [[nodiscard]] bool is_zero() const { return functions.empty(); }
  [[nodiscard]] const std::string &name() const { return data.name; }
  [[nodiscard]] const std::vector<BoundaryFormula> &formulas() const { return functions; }
  /// An index into formulas(), or BoundaryData::none. Where faces meet, the lowest one holds.
  [[nodiscard]] int formula_of(const std::size_t cell, const int face) const {
    return data.of_part(space.cell(cell).boundary_parts[face]);
  }

  /// Sets a vector's entries at the rank's nodes that have data. Collective.
  void impose(Sequence sequence, Step step, Vector &vector);

private:
  /// The rank's nodes that one formula holds on, with g at the steps of `sampled`.
  struct Nodes {
    std::vector<unsigned int> positions;
    std::vector<Point> points;
    Matrix values;
  };

  void sample_around(Step step);

  const Space &space;
  BoundaryData data;
  TimeGrid grid;
  std::vector<BoundaryFormula> functions;
  std::vector<Nodes> groups;
  IntervalRange sampled;
};

} // namespace wavebound
