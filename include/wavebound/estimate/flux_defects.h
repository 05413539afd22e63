#pragma once

#include <wavebound/estimate/block_rule.h>
#include <wavebound/estimate/data_squares.h>
#include <wavebound/estimate/further_defects.h>
#include <wavebound/load/boundary_flux.h>

namespace wavebound {

/// What the steps and the faces' polynomials miss of a prescribed flux: ρ = φ − Φ(φⁿ).
///
/// On absorbing faces β gains ‖ρ‖. On Neumann faces σ gains a field ζ with ζ·n = −ρ, whose norms
/// follow from a trace inequality (doc/data.md, "A prescribed flux").
class FluxDefects : public FurtherDefects {
public:
  FluxDefects(const Space &finite_element_space, const BoundaryFlux &boundary_flux)
      : space(finite_element_space), data(boundary_flux) {}

  void add(const StepBlock &block, std::vector<IntervalTerms> &terms,
           PeakBound::InitialErrors *initial) override;

  [[nodiscard]] std::optional<std::string> obstacle() const override { return data.obstacle(); }

private:
  void measure(const BoundaryFlux::Face &face, const IntervalRange &range, const BlockRule &rule,
               DataSquares &squares) const;

  const Space &space;
  const BoundaryFlux &data;
};

} // namespace wavebound
