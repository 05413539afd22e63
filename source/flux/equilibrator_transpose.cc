#include <wavebound/flux/equilibrator.h>

#include <algorithm>

namespace wavebound {

void Equilibrator::compute_patch_data_transposed(OpenCell &open, const int hat) {
  const auto &[matrix, corner] = open.matrices->patch_data[hat];
  const Rows data = data_of(open);
  if (!corner) {
    matrix.add_transposed(local.rows(), data);
    return;
  }
  const int n = space.element().size();
  zero_rows(work.rows(), static_cast<int>(matrix.dense().cols()));
  matrix.add_transposed(local.rows(), work.rows());
  condenser.hat_products().apply_transposed(*corner, work.rows(), local.rows());
  add_rows(1, local.rows().from(flux_element().n_on_faces()), data, n);
  open.matrices->flux.add_transposed(local.rows(), data.from(n));
}

void Equilibrator::solve_patch_transposed(const unsigned int patch,
                                          const BlockFactorization &matrix) {
  const PatchLayout &layout = patches.layout_of(patch);
  const Patches::Cells cells = patches.cells_of(patch);
  zero_rows(right_hand_side.rows(), layout.pattern.n_rows());
  const std::size_t n = flux_element().n_per_face();
  for (std::size_t m = 0; m < layout.members.size(); ++m)
    for (int f = layout.members[m].first_face; f < layout.members[m].end_face; ++f)
      if (const auto &face = layout.faces[f]; face.block >= 0)
        patches.links[face.link].add_to_patch(
            open_cells[cells[m]]->normal_moments().from(face.number * n),
            right_hand_side.rows().from(layout.pattern.first_row(face.block)));

  matrix.solve(right_hand_side.rows(), solution.rows());

  for (std::size_t m = 0; m < layout.members.size(); ++m) {
    const PatchLayout::Member &member = layout.members[m];
    OpenCell &open = *open_cells[cells[m]];

    Rows rows = local.rows();
    zero_rows(rows, open.matrices->patch_data[member.hat].matrix.n_rows());
    for (int f = member.first_face; f < member.end_face; ++f, rows = rows.from(n))
      if (const auto &face = layout.faces[f]; face.block >= 0)
        patches.links[face.link].add_to_cell(
            solution.rows().from(layout.pattern.first_row(face.block)), rows);
    if (member.multiplier_block != PatchLayout::Member::none)
      copy_row(solution.rows()[layout.multiplier_row(member)], rows[0], rows.width);
    compute_patch_data_transposed(open, member.hat);
  }
}

void Equilibrator::turn_back(const std::size_t cell, const ConstRows functional) {
  OpenCell &open = *open_cells[cell];
  const int n = space.element().size();
  zero_rows(open.buffer.rows(), flux_element().n_moments() + n);
  if (functional.data == nullptr)
    return;
  // The moments of q are in the order of the cell's rows.
  zero_rows(local.rows(), max_coordinates());
  open.matrices->norm.add_transposed(functional, local.rows());
  copy_rows(local.rows(), open.buffer.rows(), open.matrices->norm.n_rows());
  open.matrices->flux.add_transposed(local.rows(), data_of(open).from(n));
}

// The transpose of a patch is due once all its cells are complete.
void Equilibrator::equilibrate_and_transpose(
    const int width, const Loader &load,
    const std::function<void(std::size_t, const CellFlux &, Rows)> &reflect,
    const Loader &consume) {
  start_sweep(width);
  RowBuffer functional(max_coordinates(), width);
  std::multimap<unsigned int, std::pair<unsigned int, PatchMatrix>> due;
  std::vector<unsigned char> n_waiting(space.n_cells());

  const auto return_through = [&](const unsigned int patch, const BlockFactorization &matrix) {
    solve_patch_transposed(patch, matrix);
    for (const unsigned int cell : patches.cells_of(patch))
      if (--n_waiting[cell] == 0) {
        OpenCell &open = *open_cells[cell];
        const CellFields result = fields(cell, open);
        to_modes_transposed.apply(data_of(open).from(space.element().size()), result.values);
        consume(cell, result);
        close_cell(cell);
      }
  };

  for (unsigned int patch = 0; patch < patches.list.size(); ++patch) {
    PatchMatrix matrix = solve_patch(patch, load);
    unsigned int last = patch;
    for (const unsigned int cell : patches.cells_of(patch)) {
      ++n_waiting[cell];
      last = std::max(last, patches.last_patch[cell]);
      if (patches.last_patch[cell] != patch)
        continue;
      const bool is_owned = cell < space.n_owned_cells();
      if (is_owned)
        reflect(cell, complete_flux(cell), functional.rows());
      turn_back(cell, is_owned ? functional.rows() : Rows{});
    }
    due.emplace(last, std::pair(patch, std::move(matrix)));
    for (; !due.empty() && due.begin()->first == patch; due.erase(due.begin()))
      return_through(due.begin()->second.first, *due.begin()->second.second);
  }
  finish_sweep();
  spare_cells.clear();
}

} // namespace wavebound
