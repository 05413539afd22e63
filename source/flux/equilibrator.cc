#include <wavebound/flux/equilibrator.h>

#include <algorithm>
#include <numeric>

namespace wavebound {
namespace {

/// ⟨ψ φⱼ, φᵢ⟩ on the reference face, for its shape functions.
Matrix weighted_face_mass(const Element &element, const int face, const Hat &psi) {
  const auto &tables = element.face().tables(element.degree() + 2);
  const std::vector<Point> points = on_face(element.type(), face, tables.rule.points);
  Vector weights = tables.rule.weights;
  for (int q = 0; q < weights.size(); ++q) {
    const auto hats = hat_values(element.type(), points[q]);
    weights[q] *= std::inner_product(hats.begin(), hats.end(), psi.begin(), 0.);
  }
  return tables.shapes.transpose() * weights.asDiagonal() * tables.shapes;
}

} // namespace

Equilibrator::Equilibrator(const Space &finite_element_space, const double memory_budget)
    : space(finite_element_space), condenser(space.element()),
      to_modes(space.element().factored_to_modes()), to_modes_transposed(to_modes.transposed()),
      patches(space), budget(memory_budget), cell_cache(budget), patch_cache(budget),
      absorbs(space.n_cells()), open_cells(space.n_cells()) {
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    cell_cache.add_user(space.class_index(cell));
    absorbs[cell] = space.absorbs(cell);
    any_absorbs = any_absorbs || absorbs[cell];
    is_curved = is_curved || space.cell_class(cell).geometry.is_curved();
  }
  for (const auto &patch : patches.list)
    patch_cache.add_user(patch.layout);
}

int Equilibrator::max_coordinates() const {
  const bool are_uniform = space.cell_type().simplex && space.medium() == nullptr && !is_curved;
  return flux_element().n_moments() + (are_uniform ? 0 : space.element().size());
}

Rows Equilibrator::data_of(OpenCell &open) const {
  return open.buffer.rows().from(flux_element().n_on_faces());
}

Rows Equilibrator::factored_data_of(OpenCell &open) const {
  return data_of(open).from(std::size_t{3} * space.element().size());
}

int Equilibrator::n_rows_before_velocities() const {
  return flux_element().n_on_faces() + 3 * space.element().size() +
         (condenser.may_factor() ? flux_element().n_moments() : 0);
}

CellFields Equilibrator::fields(const std::size_t cell, OpenCell &open) {
  const Rows data = data_of(open);
  const std::size_t n = space.element().size();
  return {data,
          work.rows(),
          absorbs[cell] ? open.buffer.rows().from(n_rows_before_velocities()) : Rows{},
          data.from(2 * n),
          *open.matrices,
          open.inflows};
}

void Equilibrator::start_sweep(const int width) {
  if (local.rows().width == padded(width))
    return;
  int most_rows = 0;
  for (const PatchLayout &layout : patches.layouts)
    most_rows = std::max(most_rows, layout.pattern.n_rows());
  right_hand_side = solution = RowBuffer(most_rows, width);
  local = work = RowBuffer(max_coordinates(), width);
  spare_cells.clear();
}

void Equilibrator::finish_sweep() {
  cell_cache.release_spares();
  patch_cache.release_spares();
}

void Equilibrator::open_cell(const std::size_t cell, const Loader &load) {
  const int n = space.element().size();
  if (spare_cells.empty()) {
    const std::size_t n_rows = n_rows_before_velocities() + (any_absorbs ? n : 0);
    spare_cells.push_back(std::make_unique<OpenCell>(OpenCell{{n_rows, work.rows().width}, {}}));
  }
  OpenCell &open = *(open_cells[cell] = std::move(spare_cells.back()));
  spare_cells.pop_back();
  const unsigned int index = space.class_index(cell);
  open.matrices = cell_cache.get_recycled(index, [&](CellMatrices &matrices) {
    condenser.rebuild(space.cell_class(cell), patches.hats[index], matrices);
  });

  zero_rows(open.normal_moments(), flux_element().n_on_faces());
  open.inflows.clear();
  const CellFields given = fields(cell, open);
  load(cell, given);
  to_modes.apply(given.values, data_of(open).from(n));
  if (open.matrices->has_factored_data()) {
    open.matrices->flux.apply(data_of(open).from(n), factored_data_of(open));
    add_rows(1, given.moments, factored_data_of(open).from(flux_element().n_on_faces()), n);
  }
}

CellFlux Equilibrator::complete_flux(const std::size_t cell) {
  OpenCell &open = *open_cells[cell];
  const CellMatrices &matrices = *open.matrices;
  const int n_moments = flux_element().n_moments();
  const Rows coefficients = data_of(open).from(space.element().size());
  // The factored data are the moments of κ∇U, and hold those of div σ already.
  const Rows residual = matrices.has_factored_data() ? factored_data_of(open) : local.rows();
  if (!matrices.has_factored_data())
    matrices.flux.apply(coefficients, residual);
  add_rows(1, open.normal_moments(), residual,
           matrices.has_factored_data() ? flux_element().n_on_faces() : n_moments);
  copy_rows(coefficients, residual.from(n_moments), matrices.norm.n_rows() - n_moments);
  matrices.norm.apply(residual, work.rows());
  const CellFields given = fields(cell, open);
  return {given.moments, coefficients, given.velocities, given.notes, open.normal_moments(),
          residual,      work.rows(),  matrices,         open.inflows};
}

void Equilibrator::close_cell(const std::size_t cell) {
  open_cells[cell]->matrices.reset();
  spare_cells.push_back(std::move(open_cells[cell]));
}

/// Moves the known moments of ψ (zV − φ) on one face to the member's right-hand side in `local`.
void Equilibrator::prescribe_flux(const PatchLayout &layout, const PatchLayout::Member &member,
                                  const PatchLayout::Face &face, const std::size_t cell) {
  OpenCell &open = *open_cells[cell];
  const auto inflow = open.inflows.find(face.number);
  if (face.block == PatchLayout::Face::neumann && inflow == open.inflows.end())
    return;
  const Element &element = space.element();
  const int n = element.face().size();
  const FaceBasis &basis = flux_element().face_basis();
  const Hat &hat = patches.hats[member.cell_class][member.hat];
  const Rows moments = work.rows();
  zero_rows(moments, n);

  if (face.block == PatchLayout::Face::absorbing) {
    const Rows velocities = moments.from(n);
    for (int i = 0; i < n; ++i)
      copy_row(fields(cell, open).velocities[element.face_nodes(face.number)[i]], velocities[i],
               velocities.width);
    multiply_add(
        Matrix(basis.from_nodal_moments * face_impedance(element, space.cell_class(cell),
                                                         face.number, space.is_lumped(), hat)),
        velocities, moments);
  }
  if (inflow != open.inflows.end())
    multiply_subtract(
        Matrix(basis.from_nodal_moments * weighted_face_mass(element, face.number, hat)),
        inflow->second.rows(), moments);

  add_rows(1, moments, open.normal_moments().from(face.number * n), n);
  Rows rows = local.rows();
  for (int f = member.first_face; f < member.end_face; ++f, rows = rows.from(n))
    multiply_subtract(
        open.matrices->energy.block(layout.faces[f].number * n, face.number * n, n, n), moments,
        rows);
  multiply_subtract(basis.outflow, moments, rows);
}

void Equilibrator::compute_patch_data(OpenCell &open, const int hat) {
  const auto &[matrix, corner] = open.matrices->patch_data[hat];
  const Rows data = data_of(open);
  if (!corner) {
    matrix.apply(data, local.rows());
    return;
  }
  condenser.hat_products().apply(*corner, factored_data_of(open), work.rows());
  matrix.apply(work.rows(), local.rows());
}

Equilibrator::PatchMatrix Equilibrator::solve_patch(const unsigned int patch, const Loader &load) {
  const PatchLayout &layout = patches.layout_of(patch);
  const Patches::Cells cells = patches.cells_of(patch);
  energies.clear();
  for (const unsigned int cell : cells) {
    if (!open_cells[cell])
      open_cell(cell, load);
    energies.push_back(&open_cells[cell]->matrices->energy);
  }
  PatchMatrix matrix =
      patch_cache.get_recycled(patches.list[patch].layout, [&](BlockFactorization &factors) {
        layout.factorize(energies, patches.links, factors);
      });

  const std::size_t n = flux_element().n_per_face();
  const Rows system = right_hand_side.rows();
  zero_rows(system, layout.pattern.n_rows());
  for (std::size_t m = 0; m < layout.members.size(); ++m) {
    const PatchLayout::Member &member = layout.members[m];
    compute_patch_data(*open_cells[cells[m]], member.hat);
    Rows rows = local.rows();
    for (int f = member.first_face; f < member.end_face; ++f)
      if (layout.faces[f].block < 0)
        prescribe_flux(layout, member, layout.faces[f], cells[m]);

    for (int f = member.first_face; f < member.end_face; ++f, rows = rows.from(n))
      if (const auto &face = layout.faces[f]; face.block >= 0)
        patches.links[face.link].add_to_patch(rows,
                                              system.from(layout.pattern.first_row(face.block)));
    if (member.multiplier_block != PatchLayout::Member::none)
      copy_row(rows[0], system[layout.multiplier_row(member)], rows.width);
  }

  matrix->solve(system, solution.rows());

  for (std::size_t m = 0; m < layout.members.size(); ++m)
    for (int f = layout.members[m].first_face; f < layout.members[m].end_face; ++f)
      if (const auto &face = layout.faces[f]; face.block >= 0 && cells[m] < space.n_owned_cells())
        patches.links[face.link].add_to_cell(
            solution.rows().from(layout.pattern.first_row(face.block)),
            open_cells[cells[m]]->normal_moments().from(face.number * n));
  return matrix;
}

void Equilibrator::equilibrate(const int width, const Loader &load,
                               const std::function<void(std::size_t, const CellFlux &)> &consume,
                               const std::vector<bool> &is_zero) {
  start_sweep(width);
  for (unsigned int patch = 0; patch < patches.list.size(); ++patch) {
    const Patches::Cells cells = patches.cells_of(patch);
    if (is_zero.empty() || !std::all_of(cells.begin(), cells.end(),
                                        [&](const unsigned int cell) { return is_zero[cell]; }))
      solve_patch(patch, load);
    for (const unsigned int cell : cells)
      if (patches.last_patch[cell] == patch && open_cells[cell]) {
        if (cell < space.n_owned_cells())
          consume(cell, complete_flux(cell));
        close_cell(cell);
      }
  }
  finish_sweep();
}

} // namespace wavebound
