#include <wavebound/base/assertions.h>
#include <wavebound/base/memory.h>
#include <wavebound/lac/streaming.h>
#include <wavebound/stepping/quiet_unknowns.h>
#include <wavebound/stepping/step_block.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace wavebound {

namespace {

constexpr int steps_per_cache_line = 8;

int n_shared_steps(const TimeScheme &scheme) {
  return scheme.before() + scheme.after() + 2;
}

template <std::size_t... lane>
Pack strided_pack(const double *first, const Eigen::Index stride,
                  std::index_sequence<lane...> /*lanes*/) {
  return Pack{first[lane * stride]...};
}

void stream_transposed(const Matrix &steps, const Eigen::Index begin, const Eigen::Index end,
                       const Rows rows) {
  const double *entries = steps.data();
  const Eigen::Index n_rows = steps.rows();
  for (Eigen::Index row = begin; row < end; ++row)
    for (int first = 0; first < steps_per_cache_line; first += lanes)
      stream_pack(rows[row] + first, strided_pack(entries + first * n_rows + row, n_rows,
                                                  std::make_index_sequence<lanes>()));
}

} // namespace

StepBlock::StepBlock(const Space &finite_element_space, const TimeGrid &time_grid,
                     const int n_columns, const Content content, const bool keep_accelerations)
    : space(finite_element_space), grid(time_grid), padded_columns(padded(n_columns)),
      residuals(n_columns + 2) {
  WAVEBOUND_ASSERT(n_columns >= 3 * n_shared_steps(grid.scheme()), "blocks outgrow their overlap");
  const int n_lines = (n_columns + 2 + steps_per_cache_line - 1) / steps_per_cache_line;
  const auto keep = [&](const FieldName name) {
    Field &field = fields[name];
    field.steps = {static_cast<std::size_t>(space.layout().size), n_lines * steps_per_cache_line,
                   false};
    field.waiting.resize(space.dofs().first_expanded(), steps_per_cache_line);
    prefer_huge_pages(field.waiting.data(), bytes_of(field.waiting));
    field.waiting.setZero();
  };
  const bool is_leapfrog = grid.scheme().is_leapfrog();
  if (content >= Content::solution)
    keep(is_leapfrog ? displacement_field : solution_field);
  if (content == Content::differences && !is_leapfrog)
    keep(displacement_field);
  if (keep_accelerations)
    keep(acceleration_field);
}

IntervalRange StepBlock::next_range(const Step begin, const TimeGrid &grid, const int n_columns) {
  const int n_shared = n_shared_steps(grid.scheme());
  const Step end = begin + n_columns + 2 - n_shared;
  return grid.range(begin,
                    end >= grid.n_steps ? grid.n_steps : std::min(end, grid.n_steps - n_shared));
}

void StepBlock::start(const IntervalRange &intervals) {
  const bool follows = n_filled > 0 && intervals.begin == range.end;
  n_filled = follows ? n_shared_steps(grid.scheme()) : 0;
  n_waiting = n_filled % steps_per_cache_line;
  // The steps that do not fill a cache line wait again, so that only whole lines are written.
  const int n_whole = n_filled - n_waiting;
  for (auto &[name, field] : fields)
    for (const auto &[begin, size] : written)
      for (Eigen::Index row = begin; row < begin + size && follows; ++row) {
        constexpr int rows_ahead = 16;
        double *const steps = field.steps.rows()[row];
        const double *const shared = steps + range.size();
        for (const int column : {0, n_filled / 2, n_filled - 1})
          __builtin_prefetch(shared + rows_ahead * field.steps.rows().stride + column);
        for (int column = 0; column < n_waiting; ++column)
          field.waiting(row, column) = shared[n_whole + column];
        for (int column = 0; column < n_whole; column += lanes)
          stream_pack(steps + column, load_pack(shared + column));
      }
  std::copy_n(residuals.begin() + (follows ? range.size() : 0), n_filled, residuals.begin());
  range = intervals;
  energies.erase(energies.begin(), energies.upper_bound(range.begin));
}

void StepBlock::append(const Input &step) {
  if (!fields.empty())
    find_written_rows(step.quiet);
  if (n_filled == 0)
    push({step.displacement - grid.time_step * step.velocity, step.velocity, step.solution,
          step.accelerations});
  push(step);
  if (n_filled < range.n_columns() + 2)
    return;
  flush();
  for (auto &[name, field] : fields)
    space.dofs().expand_with_halo(field.steps.rows());
  if (!fields.empty())
    find_moved_nodes(step.quiet);
}

void StepBlock::find_written_rows(const QuietUnknowns *quiet) {
  written.clear();
  if (quiet == nullptr) {
    written.emplace_back(0, space.dofs().first_expanded());
    return;
  }
  const Eigen::Index n_unknowns = space.layout().n_owned;
  for (Eigen::Index begin = 0; begin < n_unknowns; begin += QuietUnknowns::chunk_size) {
    if (!quiet->is_awake(begin))
      continue;
    if (written.empty() || written.back().first + written.back().second < begin)
      written.emplace_back(begin, 0);
    written.back().second += std::min(QuietUnknowns::chunk_size, n_unknowns - begin);
  }
}

void StepBlock::find_moved_nodes(const QuietUnknowns *quiet) {
  moved.setZero(quiet != nullptr ? space.layout().size : 0);
  if (quiet == nullptr)
    return;
  for (const auto &[begin, size] : written)
    for (Eigen::Index row = begin; row < begin + size; ++row)
      moved[row] = quiet->has_moved(row) ? 1 : 0;
  space.dofs().expand_with_halo({moved.data(), 1, 1});
}

bool StepBlock::is_zero_on(const std::size_t cell) const {
  return is_zero_at(space.dofs().of_cell(cell), space.element().size());
}

bool StepBlock::is_zero_at(const unsigned int *positions, const int n_nodes) const {
  return moved.size() > 0 && std::all_of(positions, positions + n_nodes,
                                         [&](const unsigned int node) { return moved[node] == 0; });
}

void StepBlock::push(const Input &step) {
  WAVEBOUND_ASSERT(n_filled < range.n_columns() + 2, "the block has room for the step");
  const std::array given{&step.displacement, &step.solution, &step.accelerations};
  for (auto &[name, field] : fields)
    for (const auto &[begin, size] : written)
      field.waiting.col(n_waiting).segment(begin, size) = given[name]->segment(begin, size);
  residuals[n_filled] = step.residual;
  ++n_waiting;
  if (++n_filled % steps_per_cache_line == 0)
    flush();
}

// The end of a block's last line gets earlier steps again.
void StepBlock::flush() {
  if (n_waiting == 0)
    return;
  for (auto &[name, field] : fields) {
    const Rows rows = field.steps.rows();
    for (const auto &[begin, size] : written)
      stream_transposed(field.waiting, begin, begin + size,
                        {rows.data + n_filled - n_waiting, rows.stride, steps_per_cache_line});
  }
  finish_streaming();
  n_waiting = 0;
}

// Y and A arrive one step after U.
ConstRows StepBlock::columns_of(const FieldName name) const {
  const ConstRows rows = fields.at(name).steps.rows();
  return {rows.data + (name == displacement_field ? 1 : 2), rows.stride, width()};
}

ConstRows StepBlock::solutions() const {
  return columns_of(grid.scheme().is_leapfrog() ? displacement_field : solution_field);
}

void StepBlock::gather(const Sequence sequence, const std::size_t cell, const Rows values) const {
  gather(sequence, space.dofs().of_cell(cell), space.element().size(), values);
}

void StepBlock::gather(const Sequence sequence, const unsigned int *positions, const int n_nodes,
                       const Rows values) const {
  if (sequence == solution || (sequence == acceleration && fields.count(acceleration_field) > 0)) {
    const ConstRows rows = sequence == solution ? solutions() : columns_of(acceleration_field);
    for (int node = 0; node < n_nodes; ++node)
      copy_row(rows[positions[node]], values[node], values.width);
    return;
  }
  const double tau = grid.time_step;
  const double after = sequence == velocity ? 0.5 / tau : 1 / (tau * tau);
  const double before = sequence == velocity ? -after : after;
  const ConstRows rows = displacements();
  for (int node = 0; node < n_nodes; ++node) {
    const double *steps = rows[positions[node]];
    // Neighbouring steps are subtracted before they are scaled, which is exact.
    for (int i = 0; i < values.width; i += lanes) {
      const Pack middle = load_pack(steps + i);
      store_pack(values[node] + i, before * (load_pack(steps + i - 1) - middle) +
                                       after * (load_pack(steps + i + 1) - middle));
    }
  }
}

double StepBlock::reconstruct(const Vector &weights, const Step interval,
                              const unsigned int position) const {
  const double *steps = solutions()[position] + (interval - range.begin);
  return std::inner_product(weights.begin(), weights.end(), steps, 0.);
}

} // namespace wavebound
