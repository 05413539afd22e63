#pragma once

#include <wavebound/mesh/coarse_mesh.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace wavebound {

/// Stands for no vertex, cell, face or label.
constexpr unsigned int no_index = std::numeric_limits<unsigned int>::max();

/// The first `count` vertices in ascending order, then no_index: the same for every numbering of
/// an edge, a face or a cell.
template <std::size_t n>
std::array<unsigned int, n> vertex_set(std::array<unsigned int, n> vertices, const int count) {
  std::fill(vertices.begin() + count, vertices.end(), no_index);
  for (std::size_t i = 1; i < n; ++i)
    for (std::size_t j = i; j > 0 && vertices[j] < vertices[j - 1]; --j)
      std::swap(vertices[j], vertices[j - 1]);
  return vertices;
}

/// Groups the items 0 to n_items - 1 by set_of(item), a vertex_set(), and visits each group as an
/// ascending vector of items. A counting sort by the lowest vertex keeps the time near-linear.
template <typename SetOf, typename Visitor>
void group_by_vertex_set(const std::size_t n_items, const std::size_t n_vertices,
                         const SetOf &set_of, const Visitor &visit) {
  std::vector<unsigned int> starts(n_vertices + 1);
  for (unsigned int item = 0; item < n_items; ++item)
    ++starts[set_of(item)[0]];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<unsigned int> items(n_items);
  for (unsigned int item = 0; item < n_items; ++item)
    items[--starts[set_of(item)[0]]] = item;

  std::vector<std::pair<decltype(set_of(0U)), unsigned int>> bucket;
  std::vector<unsigned int> group;
  for (std::size_t vertex = 0; vertex < n_vertices; ++vertex) {
    bucket.clear();
    for (unsigned int i = starts[vertex]; i < starts[vertex + 1]; ++i)
      bucket.emplace_back(set_of(items[i]), items[i]);
    std::sort(bucket.begin(), bucket.end());
    for (std::size_t i = 0; i < bucket.size(); ++i) {
      group.push_back(bucket[i].second);
      if (i + 1 == bucket.size() || bucket[i + 1].first != bucket[i].first) {
        visit(std::as_const(group));
        group.clear();
      }
    }
  }
}

} // namespace wavebound
