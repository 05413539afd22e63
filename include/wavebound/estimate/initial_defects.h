#pragma once

#include <wavebound/estimate/further_defects.h>
#include <wavebound/load/prescribed_values.h>

namespace wavebound {

/// Measures ‖∇(u₀ − w(0))‖ and ‖u₁ − ẇ(0)‖, with which the bound starts.
class InitialDefects : public FurtherDefects {
public:
  InitialDefects(const Space &finite_element_space, const PrescribedValues &prescribed)
      : space(finite_element_space), values(prescribed) {}

  void add(const StepBlock &block, std::vector<IntervalTerms> &terms,
           PeakBound::InitialErrors *initial) override;

  [[nodiscard]] std::optional<std::string> obstacle() const override {
    const auto reason = values.displacement.obstacle();
    return reason ? reason : values.velocity.obstacle();
  }

private:
  const Space &space;
  const PrescribedValues &values;
};

} // namespace wavebound
