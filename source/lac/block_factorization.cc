#include <wavebound/lac/block_factorization.h>

#include <algorithm>

namespace wavebound {
namespace {

/// Gauss–Jordan in place.
void invert(const Rows a, const int size) {
  for (int k = 0; k < size; ++k) {
    const double inverse_pivot = 1 / a[k][k];
    for (int j = 0; j < a.width; j += lanes)
      store_pack(a[k] + j,
                 inverse_pivot * (lane_numbers() + j == k ? 1 + Pack{} : load_pack(a[k] + j)));
    for (int i = 0; i < size; ++i) {
      const double factor = a[i][k];
      for (int j = 0; j < a.width && i != k; j += lanes)
        store_pack(a[i] + j, (lane_numbers() + j == k ? Pack{} : load_pack(a[i] + j)) -
                                 factor * load_pack(a[k] + j));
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

void BlockFactorization::reset(const BlockPattern &block_pattern) {
  pattern = &block_pattern;
  packs.resize(block_pattern.n_entries / lanes);
  std::memset(packs.data(), 0, packs.size() * sizeof(Pack));
}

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

// The target has all the blocks from `left` on, and perhaps others. Those that are neighbours in
// both panels take one product.
void BlockFactorization::update(const BlockPattern::Panel &panel, const int left,
                                const double *scaled) {
  const auto &couplings = pattern->couplings;
  const auto &target = pattern->panels[couplings[left].block];
  const MatrixView factor = view(panel, couplings[left].column, target.size).transposed();
  double *const entries = reinterpret_cast<double *>(packs.data()) + target.offset;
  int from = couplings[left].column;
  int to = 0;
  const auto subtract_up_to = [&](const int end) {
    multiply_subtract(factor, {scaled + from, static_cast<std::size_t>(panel.width), 0},
                      {entries + to, static_cast<std::size_t>(target.width), end - from});
  };
  for (int right = left + 1, match = target.first_coupling; right < panel.end_coupling; ++right) {
    while (couplings[match].block != couplings[right].block)
      ++match;
    if (couplings[match].column - to != couplings[right].column - from) {
      subtract_up_to(couplings[right].column);
      from = couplings[right].column;
      to = couplings[match].column;
    }
  }
  subtract_up_to(panel.width);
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

    for (int left = panel.first_coupling; left < panel.end_coupling; ++left)
      update(panel, left, scaled_panel);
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
