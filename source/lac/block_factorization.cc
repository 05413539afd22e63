#include <wavebound/lac/block_factorization.h>

#include <algorithm>

namespace wavebound {
namespace {

/// Gauss–Jordan in place.
void invert(const Rows a, const int size) {
  for (int k = 0; k < size; ++k) {
    const double inverse_pivot = 1 / a[k][k];
    a[k][k] = 1;
    for (int j = 0; j < a.width; ++j)
      a[k][j] *= inverse_pivot;
    for (int i = 0; i < size; ++i)
      if (i != k) {
        const double factor = a[i][k];
        a[i][k] = 0;
        add_row(-factor, a[k], a[i], a.width);
      }
  }
}

} // namespace

Elimination::Elimination(Graph graph) : position(graph.size(), -1), later(graph.size()) {
  const int n = static_cast<int>(graph.size());
  for (int step = 0; step < n; ++step) {
    int next = -1;
    for (int node = 0; node < n; ++node)
      if (position[node] < 0 && (next < 0 || graph[node].size() < graph[next].size()))
        next = node;
    position[next] = step;
    later[step] = std::move(graph[next]);
    for (const int node : later[step]) {
      auto &neighbors = graph[node];
      neighbors.erase(std::find(neighbors.begin(), neighbors.end(), next));
      for (const int other : later[step])
        if (other != node && std::count(neighbors.begin(), neighbors.end(), other) == 0)
          neighbors.push_back(other);
    }
  }
  for (auto &nodes : later) {
    for (int &node : nodes)
      node = position[node];
    std::sort(nodes.begin(), nodes.end());
  }
}

BlockPattern::BlockPattern(const std::vector<int> &block_sizes, const Graph &later) {
  for (std::size_t block = 0; block < block_sizes.size(); ++block) {
    const int size = block_sizes[block];
    Panel panel{size, rows, padded(size), static_cast<int>(couplings.size()), 0, n_entries};
    for (const int other : later[block]) {
      couplings.push_back({other, panel.width});
      panel.width += padded(block_sizes[other]);
    }
    panel.end_coupling = static_cast<int>(couplings.size());
    panels.push_back(panel);
    rows += size;
    n_entries += static_cast<std::size_t>(size) * panel.width;
  }
}

BlockFactorization::BlockFactorization(const BlockPattern &block_pattern)
    : pattern(&block_pattern), packs(block_pattern.n_entries / lanes) {}

Rows BlockFactorization::block(const int row, const int column) {
  const auto &panel = pattern->panels[row];
  double *first = reinterpret_cast<double *>(packs.data()) + panel.offset;
  if (column != row) {
    const auto *coupling = &pattern->couplings[panel.first_coupling];
    while (coupling->block != column)
      ++coupling;
    first += coupling->column;
  }
  return {first, static_cast<std::size_t>(panel.width), padded(pattern->panels[column].size)};
}

MatrixView BlockFactorization::view(const BlockPattern::Panel &panel, const int column,
                                    const int size) const {
  return {reinterpret_cast<const double *>(packs.data()) + panel.offset + column, panel.size, size,
          static_cast<std::size_t>(panel.width), 1};
}

// Each panel [D | U] becomes [D⁻¹ | D⁻¹U], after Uᵀ D⁻¹ U is taken from the later ones.
void BlockFactorization::factorize() {
  std::vector<Pack> scratch;
  for (int j = 0; j < pattern->n_blocks(); ++j) {
    const auto &panel = pattern->panels[j];
    const Rows diagonal = block(j, j);
    invert(diagonal, panel.size);

    const Rows upper{diagonal.data + diagonal.width, diagonal.stride, panel.width - diagonal.width};
    scratch.resize(static_cast<std::size_t>(panel.size) * panel.width / lanes);
    auto *scaled_panel = reinterpret_cast<double *>(scratch.data());
    const Rows scaled{scaled_panel + diagonal.width, upper.stride, upper.width};
    multiply(view(panel, 0, panel.size), upper, scaled);

    for (int l = panel.first_coupling; l < panel.end_coupling; ++l) {
      const auto &left = pattern->couplings[l];
      const auto factor = view(panel, left.column, pattern->panels[left.block].size).transposed();
      for (int r = l; r < panel.end_coupling; ++r) {
        const auto &right = pattern->couplings[r];
        multiply_subtract(factor, {scaled_panel + right.column, upper.stride, 0},
                          block(left.block, right.block));
      }
    }
    for (int row = 0; row < panel.size; ++row)
      copy_row(scaled[row], upper[row], upper.width);
  }
}

void BlockFactorization::solve(const Rows right_hand_side, const Rows solution) const {
  const auto &panels = pattern->panels;
  for (const auto &panel : panels)
    for (int c = panel.first_coupling; c < panel.end_coupling; ++c) {
      const auto &[other, column] = pattern->couplings[c];
      multiply_subtract(view(panel, column, panels[other].size).transposed(),
                        right_hand_side.from(panel.first_row),
                        right_hand_side.from(panels[other].first_row));
    }
  for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel) {
    const Rows unknowns = solution.from(panel->first_row);
    multiply(view(*panel, 0, panel->size), right_hand_side.from(panel->first_row), unknowns);
    for (int c = panel->first_coupling; c < panel->end_coupling; ++c) {
      const auto &[other, column] = pattern->couplings[c];
      multiply_subtract(view(*panel, column, panels[other].size),
                        solution.from(panels[other].first_row), unknowns);
    }
  }
}

} // namespace wavebound
