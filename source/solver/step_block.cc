#include <wavebound/solver/step_block.h>

#include <numeric>

namespace wavebound {
namespace {

constexpr int steps_per_cache_line = 8;

} // namespace

StepBlock::StepBlock(const Space &finite_element_space, const double step_length,
                     const int n_columns)
    : space(finite_element_space), tau(step_length) {
  for (RowBuffer &field : fields)
    field = RowBuffer(space.layout().size, n_columns);
  for (Matrix &steps : waiting)
    steps.resize(space.layout().n_owned, steps_per_cache_line);
}

void StepBlock::start(const IntervalRange &intervals) {
  const bool follows = n_filled > 0 && intervals.begin == range.end;
  n_filled = follows ? IntervalRange::overlap : 0;
  for (RowBuffer &field : fields)
    for (Eigen::Index row = 0; row < space.layout().n_owned && follows; ++row) {
      double *steps = field.rows()[row];
      for (int column = 0; column < IntervalRange::overlap; ++column)
        steps[column] = steps[range.size() + column];
    }
  range = intervals;
}

void StepBlock::append(const Vector &displacement, const Vector &acceleration) {
  waiting[0].col(n_waiting) = displacement.head(space.layout().n_owned);
  waiting[1].col(n_waiting) = acceleration.head(space.layout().n_owned);
  ++n_waiting;
  ++n_filled;
  if (n_filled % steps_per_cache_line == 0 || n_filled == range.n_columns())
    flush();
  if (n_filled == range.n_columns())
    for (RowBuffer &field : fields)
      space.dofs().expand_with_halo(field.rows());
}

void StepBlock::flush() {
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const Rows rows = fields[f].rows();
    const Matrix &steps = waiting[f];
    for (Eigen::Index row = 0; row < steps.rows(); ++row) {
      double *line = rows[row] + n_filled - n_waiting;
      __builtin_prefetch(line + 16 * rows.stride, 1);
      for (int step = 0; step < n_waiting; ++step)
        line[step] = steps(row, step);
    }
  }
  n_waiting = 0;
}

double StepBlock::reconstruct(const std::array<double, Stencil::size> &weights, const Step interval,
                              const unsigned int position) const {
  const double *steps = displacements()[position] + range.column(interval - Stencil::reach);
  return std::inner_product(weights.begin(), weights.end(), steps, 0.);
}

} // namespace wavebound
