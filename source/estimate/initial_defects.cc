#include <wavebound/estimate/initial_defects.h>

namespace wavebound {

void InitialDefects::add(const StepBlock &block, std::vector<IntervalTerms> & /*terms*/,
                         PeakBound::InitialErrors *initial) {
  if (initial == nullptr || obstacle())
    return;
  const int n = space.element().size();
  RowBuffer steps(n, block.width());
  const auto distance = [&](const InitialField &field, const Stencil &stencil) {
    const Vector weights = stencil.weights(1);
    const int first = block.intervals().column(IntervalRange::first_of_run + stencil.first());
    return field.distance([&](const std::size_t cell) -> Vector {
      block.gather(StepBlock::solution, cell, steps.rows());
      return as_matrix(steps.rows(), n, first + weights.size()).rightCols(weights.size()) * weights;
    });
  };

  const Stencil &kernel = block.time_grid().scheme().kernel;
  if (!values.displacement.is_zero())
    initial->gradient = distance(values.displacement, kernel);
  if (!values.velocity.is_zero())
    initial->velocity = distance(values.velocity, kernel.derivative(block.time_step()));
}

} // namespace wavebound
