#include <wavebound/operators/cell_loop.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace wavebound {
namespace {

template <std::size_t... lane>
[[gnu::always_inline]] inline Pack gather_lanes(const double *vector, const unsigned int *positions,
                                                std::index_sequence<lane...> /*lanes*/) {
  return Pack{vector[positions[lane]]...};
}

bool vanishes(const Pack pack) {
  for (int lane = 0; lane < lanes; ++lane)
    if (pack[lane] != 0)
      return false;
  return true;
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

/// Cells of one kind share their kernels.
struct KernelKind {
  KernelKind(const Space &space, const CellClass &cell)
      : has_medium(cell.medium && (!space.is_lumped() || !cell.has_uniform_conductivity())),
        is_rectangular(!space.cell_type().simplex && cell.geometry.is_rectangular()),
        is_curved(cell.geometry.is_curved()),
        extra_points(cell.geometry.is_affine() ? 0 : cell.extra_points) {}

  bool operator<(const KernelKind &other) const {
    return std::tuple(has_medium, !is_rectangular, is_curved, extra_points) <
           std::tuple(other.has_medium, !other.is_rectangular, other.is_curved, other.extra_points);
  }

  /// A lumped mass leaves only the stiffness to the kernels.
  bool has_medium;
  bool is_rectangular;
  bool is_curved;
  int extra_points;
};

std::unique_ptr<CellKernels> make_kernels(const Space &space, const KernelKind &kind,
                                          const CellKernels::Cells &cells) {
  const Element &element = space.element();
  if ((kind.has_medium || kind.is_curved) && (element.type().simplex || element.type().dim == 1))
    return make_matrix_kernels(element, cells, space.is_lumped());
  if (element.type().simplex)
    return make_simplex_kernels(element, cells);
  return kind.is_rectangular && !kind.has_medium
             ? make_rectangle_kernels(element, cells)
             : make_distorted_kernels(element, cells, space.is_lumped());
}

} // namespace

CellLoop::CellLoop(const Space &space)
    : dofs(space.dofs()), values(space.element().size()), results(space.element().size()) {
  const Element &element = space.element();
  std::vector<std::vector<std::size_t> *> list_of_class(space.n_classes());
  std::map<KernelKind, std::vector<std::size_t>> cells_by_kind;
  for (const std::size_t c : dofs.cell_order()) {
    auto *&list = list_of_class[space.class_index(c)];
    if (list == nullptr)
      list = &cells_by_kind[KernelKind(space, space.cell_class(c))];
    list->push_back(c);
  }

  const std::vector<unsigned int> nodes = order_of_nodes(element);
  for (auto &[kind, cells] : cells_by_kind) {
    CellKernels::Cells classes;
    for (const std::size_t c : cells)
      classes.push_back(&space.cell_class(c));
    kinds.push_back(make_kernels(space, kind, classes));
    cells.resize(padded(static_cast<int>(cells.size())), cells.back());
    for (std::size_t first = 0; first < cells.size(); first += lanes) {
      add_batch(nodes, &cells[first], first / lanes);
      batches.back().has_medium = kind.has_medium;
      Pack &attenuation = attenuations.emplace_back();
      for (int lane = 0; lane < lanes; ++lane)
        attenuation[lane] = space.cell_class(cells[first + lane]).material.attenuation;
    }
  }
  if (std::all_of(attenuations.begin(), attenuations.end(), vanishes))
    attenuations = std::vector<Pack>();

  // Preparing at an even pace lets the hardware fetch the next piece during a batch.
  for (std::size_t b = batches.size(); b-- > 1;) {
    const Eigen::Index pace =
        11 * dofs.layout().n_owned / static_cast<Eigen::Index>(10 * batches.size());
    batches[b - 1].n_needed = std::max(batches[b - 1].n_needed, batches[b].n_needed - pace);
  }
}

void CellLoop::add_batch(const std::vector<unsigned int> &nodes, const std::size_t *cells,
                         const std::size_t number) {
  Batch batch{kinds.back().get(), number, indices.size(), 0, 0, 0, false};
  std::vector<unsigned int> scattered;
  for (const unsigned int node : nodes) {
    std::array<unsigned int, lanes> positions{};
    bool consecutive = true;
    for (unsigned int lane = 0; lane < lanes; ++lane) {
      const unsigned int position = positions[lane] = dofs.of_cell(cells[lane])[node];
      consecutive = consecutive && position == positions[0] + lane;
      if (position < dofs.layout().n_owned)
        batch.n_needed = std::max<Eigen::Index>(batch.n_needed, position + 1);
      batch.needs_expansion = batch.needs_expansion || position >= dofs.first_expanded();
    }
    auto &list = consecutive ? indices : scattered;
    list.push_back(node);
    list.insert(list.end(), positions.begin(), positions.begin() + (consecutive ? 1 : lanes));
  }
  batch.scattered = indices.size();
  indices.insert(indices.end(), scattered.begin(), scattered.end());
  batch.end = indices.size();
  batches.push_back(batch);
}

void CellLoop::gather(const Batch &batch, const double *vector) const {
  Pack *const packs = values.data();
  const unsigned int *const scattered = indices.data() + batch.scattered;
  const unsigned int *const end = indices.data() + batch.end;
  for (const unsigned int *entry = indices.data() + batch.consecutive; entry != scattered;
       entry += 2)
    packs[entry[0]] = load_pack(vector + entry[1]);
  for (const unsigned int *entry = scattered; entry != end; entry += lanes + 1)
    packs[entry[0]] = gather_lanes(vector, entry + 1, std::make_index_sequence<lanes>());
}

void CellLoop::scatter(const Batch &batch, double *vector) const {
  const Pack *const packs = results.data();
  const unsigned int *const scattered = indices.data() + batch.scattered;
  const unsigned int *const end = indices.data() + batch.end;
  for (const unsigned int *entry = indices.data() + batch.consecutive; entry != scattered;
       entry += 2)
    store_pack(vector + entry[1], load_pack(vector + entry[1]) + packs[entry[0]]);
  // Cells of one batch share nodes, so these lanes are added one by one.
  for (const unsigned int *entry = scattered; entry != end; entry += lanes + 1) {
    const auto *result = reinterpret_cast<const double *>(packs + entry[0]);
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane)
      vector[entry[lane + 1]] += result[lane];
  }
}

void CellLoop::apply(const CellForm form, const Batch &batch, const Vector &in, Vector &out) const {
  gather(batch, in.data());
  batch.kernels->apply(form, batch.number, values.data(), results.data());
  scatter(batch, out.data());
}

void CellLoop::apply_unless_zero(const CellForm form, const Batch &batch, const Vector &in,
                                 Vector &out, Input &input) const {
  if (input == Input::unknown || (input == Input::zero && batch.needs_expansion)) {
    gather(batch, in.data());
    input = std::all_of(values.begin(), values.end(), vanishes) ? Input::zero : Input::nonzero;
  }
  if (input == Input::nonzero)
    apply(form, batch, in, out);
}

std::vector<std::vector<unsigned int>> CellLoop::readers_of_chunks() const {
  const Eigen::Index n_unknowns = dofs.layout().n_owned;
  std::vector<std::vector<unsigned int>> readers((n_unknowns + chunk_size - 1) / chunk_size);
  for (unsigned int b = 0; b < batches.size(); ++b) {
    const auto add_reader = [&](const Eigen::Index position) {
      if (position >= n_unknowns)
        return;
      if (auto &list = readers[position / chunk_size]; list.empty() || list.back() != b)
        list.push_back(b);
    };
    for (std::size_t entry = batches[b].consecutive; entry < batches[b].scattered; entry += 2)
      for (int lane = 0; lane < lanes; ++lane)
        add_reader(indices[entry + 1] + lane);
    for (std::size_t entry = batches[b].scattered; entry < batches[b].end; entry += lanes + 1)
      for (int lane = 0; lane < lanes; ++lane)
        add_reader(indices[entry + 1 + lane]);
  }
  return readers;
}

void CellLoop::add(const CellForm form, const Vector &in, Vector &out) const {
  constexpr Eigen::Index entries_per_line = 8;
  Eigen::Index n_fetched = 0;
  for (const Batch &batch : batches) {
    apply(form, batch, in, out);
    for (; n_fetched < batch.n_needed + 1024; n_fetched += entries_per_line) {
      __builtin_prefetch(in.data() + n_fetched);
      __builtin_prefetch(out.data() + n_fetched, 1);
    }
  }
}

void CellLoop::add(const CellForm form, Vector &in, Vector &out, const Prepare &prepare,
                   std::vector<Input> *inputs) const {
  const auto compute = [&](const Batch &batch) {
    if (inputs == nullptr)
      apply(form, batch, in, out);
    else
      apply_unless_zero(form, batch, in, out, (*inputs)[&batch - batches.data()]);
  };
  const Eigen::Index n_unknowns = dofs.layout().n_owned;
  Eigen::Index n_prepared = 0;
  for (const Batch &batch : batches) {
    if (batch.needs_expansion)
      continue;
    if (batch.n_needed > n_prepared) {
      const Eigen::Index end =
          std::min(n_unknowns, (batch.n_needed + chunk_size - 1) / chunk_size * chunk_size);
      prepare(std::exchange(n_prepared, end), end);
    }
    compute(batch);
  }
  prepare(n_prepared, n_unknowns);
  dofs.expand(in);
  for (const Batch &batch : batches)
    if (batch.needs_expansion)
      compute(batch);
}

void CellLoop::add_mass(const double plain, const double attenuated, const Vector &in,
                        Vector &out) const {
  const bool varies = attenuated != 0 && !attenuations.empty();
  if (!varies && plain == 0)
    return;
  if (!varies && plain == 1) {
    add(CellForm::mass, in, out);
    return;
  }
  for (std::size_t b = 0; b < batches.size(); ++b) {
    const auto add_scaled = [&](const CellForm form, const Pack factor) {
      if (vanishes(factor))
        return;
      gather(batches[b], in.data());
      batches[b].kernels->apply(form, batches[b].number, values.data(), results.data());
      for (Pack &result : results)
        result *= factor;
      scatter(batches[b], out.data());
    };
    const Pack gamma = varies ? attenuations[b] : Pack{};
    add_scaled(CellForm::mass, plain + attenuated * (batches[b].has_medium ? Pack{} : gamma));
    if (batches[b].has_medium && !vanishes(gamma))
      add_scaled(CellForm::damping, attenuated + Pack{});
  }
}

void CellLoop::add_diagonal(const CellForm form, Vector &out) const {
  std::vector<Pack> column(values.size());
  for (const Batch &batch : batches) {
    for (std::size_t node = 0; node < values.size(); ++node) {
      std::fill(values.begin(), values.end(), Pack{});
      values[node] += 1;
      batch.kernels->apply(form, batch.number, values.data(), column.data());
      results[node] = column[node];
    }
    scatter(batch, out.data());
  }
}

} // namespace wavebound
