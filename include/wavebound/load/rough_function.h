#pragma once

#include <wavebound/load/cell_projection.h>
#include <wavebound/load/source_rule.h>

namespace wavebound {

/// A general source on the cells that no fixed rule serves, since a jump or a kink lies in them or
/// passes through (doc/sources.md, "Fronts").
///
/// Each step cuts the cell anew, so that only the pieces at the front of that moment are in doubt.
/// The function f̃ⁿ that stands for f(tⁿ) depends on nothing but the cell and the step.
class RoughFunction {
public:
  /// `largest` is about the largest magnitude of f.
  RoughFunction(const Space &finite_element_space, const SourceRule &source_rule,
                const SubcellBases &subcell_bases, Expression whole_source, double largest,
                const TimeGrid &time_grid);

  /// f̃ at the steps of a range. Without the rest it is only good for the load vectors.
  [[nodiscard]] CellSource at_steps(std::size_t cell, const IntervalRange &range,
                                    bool with_rest) const;
  /// Limits on the norm of f − f̃ at those steps.
  [[nodiscard]] Vector doubts(std::size_t cell, const IntervalRange &range) const;

  /// Limits on the mean of ‖f − X(f)‖² over each interval, with a column for each reconstruction X.
  [[nodiscard]] Matrix sampling_squares(std::size_t cell, const IntervalRange &range,
                                        const std::vector<Stencil> &stencils) const;

private:
  /// The times at which f is taken, and the weights that give the steps of a range from them.
  struct Instants {
    std::vector<double> times;
    Matrix weights;
  };
  [[nodiscard]] Instants instants(const IntervalRange &range) const;

  class Cutter;
  class Sampler;

  const Space &space;
  const SourceRule &rule;
  const SubcellBases &bases;
  Expression function;
  Expression rate;
  double peak;
  TimeGrid grid;
  /// The number of coordinates that f depends on.
  int n_axes = 0;
};

} // namespace wavebound
