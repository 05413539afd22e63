#include <wavebound/estimate/block_view.h>

namespace wavebound {

BlockView::BlockView(const Space &finite_element_space, const StepBlock &steps, const Load &load,
                     const CompressedBlock *compression)
    : space(finite_element_space), block(steps), compressed(compression) {
  const Matrix at_steps = load.coefficients(block.intervals());
  coefficients = wavelets = to_rows(at_steps, block.width());
  if (compressed == nullptr)
    return;
  coefficients = RowBuffer(at_steps.rows(), basis()->size());
  basis()->compress(wavelets.rows(), static_cast<int>(at_steps.rows()), coefficients.rows());
}

void BlockView::gather(const StepBlock::Sequence sequence, const std::size_t cell,
                       const Rows values) const {
  if (compressed != nullptr)
    space.gather(cell, compressed->coefficients(sequence), values);
  else
    block.gather(sequence, cell, values);
}

} // namespace wavebound
