#include <wavebound/solver/cell_loop.h>

#include <numeric>

namespace wavebound {
namespace {

template <std::size_t... lane>
Pack gather(const double *vector, const unsigned int *positions,
            std::index_sequence<lane...> /*lanes*/) {
  return Pack{vector[positions[lane]]...};
}

/// Along a line of hexes, the packs for faces 0 and 1 overlap. A load that overlaps a recent store
/// has to wait for it, so those faces are kept far apart.
std::vector<unsigned int> order_of_nodes(const Element &element) {
  std::vector<unsigned int> nodes(element.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  std::stable_sort(nodes.begin(), nodes.end(), [&](const unsigned int a, const unsigned int b) {
    return element.nodes()[a][0] > element.nodes()[b][0];
  });
  return nodes;
}

std::unique_ptr<CellKernels> make_kernels(const Element &element, const CellKernels::Cells &cells) {
  if (element.type().simplex)
    return make_simplex_kernels(element, cells);
  return cells.front()->geometry.is_rectangular() ? make_rectangle_kernels(element, cells)
                                                  : make_distorted_kernels(element, cells);
}

} // namespace

CellLoop::CellLoop(const Space &space)
    : nodes(order_of_nodes(space.element())), values(space.element().size()),
      results(space.element().size()) {
  const Element &element = space.element();
  // Distorted hexes go by the size of their rule.
  std::map<int, std::vector<std::size_t>> kinds;
  for (const std::size_t c : space.dofs().cell_order()) {
    const CellClass &cell = space.cell_class(c);
    const bool simple = element.type().simplex || cell.geometry.is_rectangular();
    kinds[simple ? 0 : cell.n_gauss_points(element.degree())].push_back(c);
  }

  for (auto &[kind, cells] : kinds) {
    CellKernels::Cells classes;
    for (const std::size_t c : cells)
      classes.push_back(&space.cell_class(c));
    Group &group = groups.emplace_back();
    group.kernels = make_kernels(element, classes);
    cells.resize(padded(static_cast<int>(cells.size())), cells.back());
    for (std::size_t first = 0; first < cells.size(); first += lanes)
      add_batch(space, &cells[first], group);
  }
}

void CellLoop::add_batch(const Space &space, const std::size_t *cells, Group &group) {
  Batch batch{};
  std::vector<unsigned int> scattered;
  for (const unsigned int node : nodes) {
    std::array<unsigned int, lanes> positions{};
    bool consecutive = true;
    for (unsigned int lane = 0; lane < lanes; ++lane) {
      positions[lane] = space.dofs().of_cell(cells[lane])[node];
      consecutive = consecutive && positions[lane] == positions[0] + lane;
    }
    auto &list = consecutive ? group.indices : scattered;
    list.push_back(node);
    list.insert(list.end(), positions.begin(), positions.begin() + (consecutive ? 1 : lanes));
    ++(consecutive ? batch.n_consecutive : batch.n_scattered);
  }
  group.indices.insert(group.indices.end(), scattered.begin(), scattered.end());
  group.batches.push_back(batch);
}

template <typename Work>
void CellLoop::for_each_batch(const double *source, double *target, const Work &work) const {
  // How many entries ahead the consecutive ones of the coming batches are fetched.
  constexpr std::size_t prefetch_distance = 2048;
  Pack *const batch_values = values.data();
  Pack *const batch_results = results.data();
  for (const Group &group : groups) {
    const unsigned int *next = group.indices.data();
    for (std::size_t b = 0; b < group.batches.size(); ++b) {
      const unsigned int *const consecutive = next;
      const unsigned int *const scattered = consecutive + 2 * group.batches[b].n_consecutive;
      next = scattered + (lanes + 1) * group.batches[b].n_scattered;

      for (const unsigned int *entry = consecutive; entry != scattered; entry += 2) {
        batch_values[entry[0]] = load_pack(source + entry[1]);
        __builtin_prefetch(source + entry[1] + prefetch_distance, 0, 2);
        __builtin_prefetch(target + entry[1] + prefetch_distance, 0, 2);
      }
      for (const unsigned int *entry = scattered; entry != next; entry += lanes + 1)
        batch_values[entry[0]] = gather(source, entry + 1, std::make_index_sequence<lanes>());

      work(*group.kernels, b);

      for (const unsigned int *entry = consecutive; entry != scattered; entry += 2)
        store_pack(target + entry[1], load_pack(target + entry[1]) + batch_results[entry[0]]);
      // Cells of one batch share nodes, so these lanes are added one by one.
      for (const unsigned int *entry = scattered; entry != next; entry += lanes + 1) {
        const auto *result = reinterpret_cast<const double *>(batch_results + entry[0]);
        for (int lane = 0; lane < lanes; ++lane)
          target[entry[lane + 1]] += result[lane];
      }
    }
  }
}

void CellLoop::add(const CellForm form, const Vector &in, Vector &out) const {
  for_each_batch(in.data(), out.data(), [&](const CellKernels &kernels, const std::size_t batch) {
    kernels.apply(form, batch, values.data(), results.data());
  });
}

void CellLoop::add_diagonal(const CellForm form, Vector &out) const {
  std::vector<Pack> column(values.size());
  for_each_batch(out.data(), out.data(), [&](const CellKernels &kernels, const std::size_t batch) {
    for (std::size_t node = 0; node < values.size(); ++node) {
      std::fill(values.begin(), values.end(), Pack{});
      values[node] += 1;
      kernels.apply(form, batch, values.data(), column.data());
      results[node] = column[node];
    }
  });
}

} // namespace wavebound
