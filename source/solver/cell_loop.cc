#include <wavebound/solver/cell_loop.h>

namespace wavebound {
namespace {

template <std::size_t... lane>
Pack gather(const double *vector, const unsigned int *positions,
            std::index_sequence<lane...> /*lanes*/) {
  return Pack{vector[positions[lane]]...};
}

} // namespace

CellLoop::CellLoop(const Space &space)
    : values(space.element().size()), results(space.element().size()) {
  const Element &element = space.element();
  const std::size_t n = element.size();

  // Distorted hexes go by the size of their rule.
  constexpr int undistorted = 0;
  std::map<int, std::vector<std::size_t>> kinds;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    const CellClass &cell = space.cell_class(c);
    const bool simple = element.type().simplex || cell.geometry.is_rectangular();
    kinds[simple ? undistorted : cell.n_gauss_points(element.degree())].push_back(c);
  }

  for (const auto &[kind, cells] : kinds) {
    CellKernels::Cells classes;
    for (const std::size_t c : cells)
      classes.push_back(&space.cell_class(c));
    Group &group = groups.emplace_back();
    group.kernels = element.type().simplex ? make_simplex_kernels(element, classes)
                    : kind == undistorted  ? make_rectangle_kernels(element, classes)
                                           : make_distorted_kernels(element, classes);

    const std::size_t n_slots = padded(static_cast<int>(cells.size()));
    group.positions.resize(n_slots * n);
    for (std::size_t slot = 0; slot < n_slots; ++slot) {
      const unsigned int *positions = space.dofs().of_cell(cells[std::min(slot, cells.size() - 1)]);
      for (std::size_t node = 0; node < n; ++node)
        group.positions[(slot / lanes * n + node) * lanes + slot % lanes] = positions[node];
    }
  }
}

void CellLoop::add(const CellForm form, const Vector &in, Vector &out) const {
  const std::size_t n = values.size();
  const double *source = in.data();
  double *target = out.data();
  Pack *batch_values = values.data();
  const auto *batch_results = reinterpret_cast<const double *>(results.data());

  for (const Group &group : groups)
    for (std::size_t batch = 0; batch < group.positions.size() / (n * lanes); ++batch) {
      const unsigned int *positions = &group.positions[batch * n * lanes];
      for (std::size_t node = 0; node < n; ++node)
        batch_values[node] =
            gather(source, positions + node * lanes, std::make_index_sequence<lanes>());
      group.kernels->apply(form, batch, batch_values, results.data());
      // Cells of one batch share nodes, so the lanes are added one by one.
#pragma GCC unroll 8
      for (std::size_t i = 0; i < n * lanes; ++i)
        target[positions[i]] += batch_results[i];
    }
}

} // namespace wavebound
