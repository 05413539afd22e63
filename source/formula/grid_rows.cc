#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <cmath>

namespace wavebound::grid_formats {
namespace {

using AxisNodes = std::vector<std::vector<double>>;

/// The coordinates that occur. Of those within a part `tolerance` of the extent, the least counts.
AxisNodes distinct_coordinates(const std::vector<Row> &rows, const int dim,
                               const double tolerance) {
  AxisNodes nodes(dim);
  std::vector<double> all(rows.size());
  for (int d = 0; d < dim; ++d) {
    std::transform(rows.begin(), rows.end(), all.begin(),
                   [d](const Row &row) { return row.position[d]; });
    std::sort(all.begin(), all.end());
    const double gap = tolerance * all.back() - tolerance * all.front();
    for (const double coordinate : all)
      if (nodes[d].empty() || coordinate - nodes[d].back() > gap)
        nodes[d].push_back(coordinate);
  }
  return nodes;
}

/// The rows' coordinates. Only if these leave holes, those that differ by rounding are one.
AxisNodes nodes_of_rows(const std::vector<Row> &rows, const int dim) {
  AxisNodes nodes = distinct_coordinates(rows, dim, 0);
  double n_points = 1;
  for (const std::vector<double> &axis : nodes)
    n_points *= static_cast<double>(axis.size());
  if (n_points > static_cast<double>(rows.size()))
    nodes = distinct_coordinates(rows, dim, 1e-6);
  return nodes;
}

/// Each row's index in the grid and its number, sorted.
std::vector<std::pair<GridIndex, std::size_t>> sort_into_grid(const std::vector<Row> &rows,
                                                              const AxisNodes &nodes) {
  std::vector<std::pair<GridIndex, std::size_t>> sorted;
  sorted.reserve(rows.size());
  for (const Row &row : rows) {
    GridIndex index{};
    for (std::size_t d = 0; d < nodes.size(); ++d)
      index[d] = std::upper_bound(nodes[d].begin(), nodes[d].end(), row.position[d]) -
                 nodes[d].begin() - 1;
    sorted.emplace_back(index, sorted.size());
  }
  std::sort(sorted.begin(), sorted.end());
  return sorted;
}

} // namespace

GridSamples arrange_rows(const std::vector<Row> &rows, const std::string &name, const int dim) {
  GridSamples samples;
  samples.nodes = nodes_of_rows(rows, dim);
  std::vector<std::size_t> shape;
  for (int d = 0; d < dim; ++d) {
    const std::vector<double> &nodes = samples.nodes[d];
    if (nodes.size() < 2 || !std::isfinite(nodes.back() - nodes.front()))
      throw InputError(concat(name, " reaches from ", nodes.front(), " to ", nodes.back(), " in ",
                              "xyz"[d], ". It needs a finite length along each axis."));
    shape.push_back(nodes.size());
  }

  GridIndex next{};
  const Row *previous = nullptr;
  for (const auto &[index, number] : sort_into_grid(rows, samples.nodes)) {
    const Row &row = rows[number];
    if (index > next)
      break;
    if (index == next) {
      samples.values.push_back(row.value);
      for (int d = dim - 1; ++next[d] == shape[d] && d > 0; --d)
        next[d] = 0;
    } else if (previous && row.value != previous->value)
      throw InputError(concat(name, " has two values at ", describe(row.position, dim),
                              ", in lines ", previous->line, " and ", row.line,
                              ". Keep one. For a jump, move one side a little, or use regions."));
    previous = &row;
  }
  if (next[0] < shape[0])
    throw InputError(concat(name, " has no row for ", describe(samples.position(next), dim),
                            ". Its ", rows.size(), " rows have ", describe_shape(shape),
                            " different coordinates, and every combination needs a value. Add the "
                            "missing rows, or interpolate scattered points to a grid."));

  const std::vector<std::size_t> strides = dense_strides(shape, sizeof(double));
  std::copy(strides.begin(), strides.end(), samples.strides.begin());
  return samples;
}

} // namespace wavebound::grid_formats
