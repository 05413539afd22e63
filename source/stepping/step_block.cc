#include <wavebound/base/memory.h>
#include <wavebound/lac/streaming.h>
#include <wavebound/stepping/step_block.h>

#include <numeric>

namespace wavebound {
namespace {

constexpr int steps_per_cache_line = 8;
constexpr int shared_steps = IntervalRange::overlap + 2;

void stream_transposed(const Matrix &steps, const Rows rows) {
  const double *entries = steps.data();
  const Eigen::Index n_rows = steps.rows();
  for (Eigen::Index row = 0; row < n_rows; ++row)
    for (int first = 0; first < steps_per_cache_line; first += lanes) {
      Pack pack;
#pragma GCC unroll 8
      for (int lane = 0; lane < lanes; ++lane)
        pack[lane] = entries[(first + lane) * n_rows + row];
      stream_pack(rows[row] + first, pack);
    }
  finish_streaming();
}

} // namespace

StepBlock::StepBlock(const Space &finite_element_space, const double step_length,
                     const int n_columns, const bool keep_velocities)
    : space(finite_element_space), tau(step_length), padded_columns(padded(n_columns)) {
  const int n_lines = (n_columns + 2 + steps_per_cache_line - 1) / steps_per_cache_line;
  for (int field = 0; field < (keep_velocities ? 2 : 1); ++field) {
    fields.emplace_back(space.layout().size, n_lines * steps_per_cache_line, false);
    Matrix &steps = waiting.emplace_back(space.layout().n_owned, steps_per_cache_line);
    prefer_huge_pages(steps.data(), bytes_of(steps));
  }
}

IntervalRange StepBlock::next_range(const Step begin, const TimeGrid &grid, const int n_columns) {
  const Step end = begin + n_columns - IntervalRange::overlap;
  if (end >= grid.n_steps)
    return {begin, grid.n_steps};
  return {begin, std::min(end, grid.n_steps - shared_steps)};
}

void StepBlock::start(const IntervalRange &intervals) {
  const bool follows = n_filled > 0 && intervals.begin == range.end;
  n_filled = follows ? shared_steps : 0;
  for (RowBuffer &field : fields)
    for (Eigen::Index row = 0; row < space.layout().n_owned && follows; ++row) {
      double *steps = field.rows()[row];
      for (int column = 0; column < shared_steps; ++column)
        steps[column] = steps[range.size() + column];
    }
  range = intervals;
}

void StepBlock::append(const Vector &displacement, const Vector &velocity) {
  if (n_filled == 0)
    push(displacement - tau * velocity, velocity);
  push(displacement, velocity);
  if (n_filled < range.n_columns() + 2)
    return;
  flush();
  for (RowBuffer &field : fields)
    space.dofs().expand_with_halo(field.rows());
}

void StepBlock::push(const Vector &displacement, const Vector &velocity) {
  for (std::size_t f = 0; f < fields.size(); ++f)
    waiting[f].col(n_waiting) = (f == 0 ? displacement : velocity).head(space.layout().n_owned);
  ++n_waiting;
  if (++n_filled % steps_per_cache_line == 0)
    flush();
}

void StepBlock::flush() {
  for (std::size_t f = 0; f < fields.size() && n_waiting > 0; ++f) {
    const Rows rows = fields[f].rows();
    const Matrix &steps = waiting[f];
    if (n_waiting == steps_per_cache_line) {
      stream_transposed(steps, {rows.data + n_filled - n_waiting, rows.stride, n_waiting});
      continue;
    }
    for (Eigen::Index row = 0; row < steps.rows(); ++row) {
      double *line = rows[row] + n_filled - n_waiting;
      __builtin_prefetch(line + 32 * rows.stride, 1);
      for (int step = 0; step < n_waiting; ++step)
        line[step] = steps(row, step);
    }
  }
  n_waiting = 0;
}

ConstRows StepBlock::columns_of(const std::size_t field) const {
  const ConstRows rows = fields[field].rows();
  return {rows.data + 1, rows.stride, width()};
}

void StepBlock::gather_displacements(const std::size_t cell, const Rows values) const {
  space.gather(cell, displacements(), values);
}

void StepBlock::gather_difference(const std::size_t field, const double before, const double after,
                                  const std::size_t cell, const Rows values) const {
  const ConstRows rows = columns_of(field);
  for (int node = 0; node < space.element().size(); ++node) {
    const double *steps = rows[space.dofs().of_cell(cell)[node]];
    // Neighbouring steps are subtracted before they are scaled, which is exact.
    for (int i = 0; i < values.width; i += lanes) {
      const Pack middle = load_pack(steps + i);
      store_pack(values[node] + i, before * (load_pack(steps + i - 1) - middle) +
                                       after * (load_pack(steps + i + 1) - middle));
    }
  }
}

void StepBlock::gather_velocities(const std::size_t cell, const Rows values) const {
  gather_difference(0, -0.5 / tau, 0.5 / tau, cell, values);
}

void StepBlock::gather_accelerations(const std::size_t cell, const Rows values) const {
  if (fields.size() == 1)
    gather_difference(0, 1 / (tau * tau), 1 / (tau * tau), cell, values);
  else
    gather_difference(1, 0, 1 / tau, cell, values);
}

double StepBlock::reconstruct(const std::array<double, Stencil::size> &weights, const Step interval,
                              const unsigned int position) const {
  const double *steps = displacements()[position] + range.column(interval - Stencil::reach);
  return std::inner_product(weights.begin(), weights.end(), steps, 0.);
}

} // namespace wavebound
