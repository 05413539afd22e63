#include <wavebound/fe/box_grid.h>
#include <wavebound/flux/grid_flux.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace wavebound {

bool GridFlux::fits(const Space &space) {
  const auto is_turned = [&](const CellClass &cell) {
    return cell.geometry.jacobian({}).diagonal().head(space.cell_type().dim).minCoeff() <= 0;
  };
  return is_box_grid(space) && space.max_over_cells(is_turned) <= 0;
}

GridFlux::GridFlux(const Space &finite_element_space)
    : space(finite_element_space), lines(space.element()),
      n_per_face(space.element().face().size()), sizes(space.n_classes()),
      neighbours(space.n_cells()), order(space.n_cells()), open_cells(space.n_cells()) {
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    const CellClass &properties = space.cell_class(cell);
    sizes[space.class_index(cell)] = {properties.geometry.jacobian({}).diagonal(),
                                      properties.conductivity({}).diagonal()};
  }
  find_neighbours();
  order_cells();
}

// What lies beyond the halo does not reach the owned cells, so those faces may be free.
void GridFlux::find_neighbours() {
  std::unordered_map<unsigned int, int> by_first_node;
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    by_first_node[space.dofs().of_cell(cell)[0]] = static_cast<int>(cell);
    neighbours[cell].fill(free_side);
    for (int face = 0; face < space.cell_type().n_faces(); ++face)
      if (space.condition(cell, face).value_or(BoundaryCondition::dirichlet) !=
          BoundaryCondition::dirichlet)
        neighbours[cell][face] = given_side;
  }
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int axis = 0; axis < space.cell_type().dim; ++axis) {
      const int node = space.element().face_nodes(2 * axis + 1).front();
      if (const auto next = by_first_node.find(space.dofs().of_cell(cell)[node]);
          next != by_first_node.end()) {
        neighbours[cell][2 * axis + 1] = next->second;
        neighbours[next->second][2 * axis] = static_cast<int>(cell);
      }
    }
}

// Narrow columns along the last axis keep most of the waiting cells in the cache.
void GridFlux::order_cells() {
  const int dim = space.cell_type().dim;
  const int column_width = dim == 3 && space.element().degree() > 2 ? 6 : 8;
  std::vector<std::array<int, 6>> keys(space.n_cells());
  std::iota(order.begin(), order.end(), 0);
  for (int axis = 0; axis < dim; ++axis) {
    const auto place = [&](const unsigned int cell) { return space.cell(cell).corners[0][axis]; };
    std::sort(order.begin(), order.end(), [&](auto a, auto b) { return place(a) < place(b); });
    for (int i = 1, layer = 0; i < static_cast<int>(order.size()); ++i) {
      layer += place(order[i]) - place(order[i - 1]) > sizes_of(order[i - 1]).widths[axis] / 2;
      keys[order[i]][2 - axis] = axis + 1 < dim ? layer / column_width : 0;
      keys[order[i]][5 - axis] = layer;
    }
  }
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return keys[a] < keys[b]; });
}

bool GridFlux::has_outflow(const std::size_t cell) const {
  return std::count(neighbours[cell].begin(), neighbours[cell].end(), given_side) > 0;
}

std::vector<bool> GridFlux::near_nonzero_cells(const std::vector<bool> &is_zero) const {
  std::vector<bool> is_near = is_zero;
  is_near.flip();
  for (int axis = 0; axis < space.cell_type().dim; ++axis) {
    const std::vector<bool> before = is_near;
    for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
      for (const int face : {2 * axis, 2 * axis + 1})
        if (before[cell] && neighbours[cell][face] >= 0)
          is_near[neighbours[cell][face]] = true;
  }
  return is_near;
}

Rows GridFlux::on_face(const std::size_t cell, const int face) const {
  return open_cells[cell]->buffer.rows().from(space.element().size() + face * n_per_face);
}

Rows GridFlux::waiting(const std::size_t cell, const int side) const {
  return on_face(cell, space.cell_type().n_faces() + side);
}

void GridFlux::open(const std::size_t cell,
                    const std::function<void(std::size_t, const Data &)> &load) {
  const int n = space.element().size();
  if (spare_cells.empty())
    spare_cells.push_back(std::make_unique<OpenCell>(
        OpenCell{RowBuffer(n + n_coordinates() + 2 * n_per_face, given.rows().width)}));
  open_cells[cell] = std::move(spare_cells.back());
  spare_cells.pop_back();
  open_cells[cell]->axis = all_axes;

  const Data data{open_cells[cell]->buffer.rows(), given.rows(), given.rows().from(n)};
  if (has_outflow(cell))
    zero_rows(data.outflow, n_coordinates());
  load(cell, data);
  for (int axis = 0; axis < space.cell_type().dim; ++axis)
    lines.differentiate(axis, sizes_of(cell).conductivities[axis], data.coefficients, data.moments,
                        on_face(cell, 2 * axis));
  for (int face = 0; face < space.cell_type().n_faces(); ++face)
    if (neighbours[cell][face] == given_side)
      add_rows(1, data.outflow.from(face * n_per_face), on_face(cell, face), n_per_face);
}

void GridFlux::meet_neighbours(const std::size_t cell) {
  OpenCell &state = *open_cells[cell];
  const bool is_new = state.axis == all_axes;
  const int first = is_new ? 0 : 2 * state.axis;
  const int n_faces = is_new ? space.cell_type().n_faces() : 2;
  state.n_waiting = n_faces;
  if (!is_new)
    lines.evaluate(state.axis, state.buffer.rows(), waiting(cell, 0));
  for (int face = first; face < first + n_faces; ++face) {
    const int other = neighbours[cell][face];
    if (other < 0 || !is_needed[other]) {
      // A free face starts with q·n = 0 and takes all that is left. A given one takes nothing.
      if (is_new && other != given_side)
        zero_rows(on_face(cell, face), n_per_face);
      if (!is_new && other == given_side)
        zero_rows(waiting(cell, face % 2), n_per_face);
      count_settled_face(cell);
    } else if (open_cells[other] && open_cells[other]->axis == state.axis) {
      const std::size_t lower = face % 2 == 0 ? other : cell;
      const std::size_t upper = face % 2 == 0 ? cell : other;
      is_new ? halve_jump(lower, upper, face / 2) : even_out(lower, upper, face / 2);
      count_settled_face(lower);
      count_settled_face(upper);
    }
  }
}

// σ·n is continuous if the two cells' q·n add up to the jump of κ∇U·n.
void GridFlux::halve_jump(const std::size_t lower, const std::size_t upper, const int axis) {
  const Rows below = on_face(lower, 2 * axis + 1);
  const Rows above = on_face(upper, 2 * axis);
  for (int row = 0; row < n_per_face; ++row)
    for (int i = 0; i < below.width; i += lanes) {
      const Pack half = 0.5 * (load_pack(below[row] + i) + load_pack(above[row] + i));
      store_pack(below[row] + i, half);
      store_pack(above[row] + i, half);
    }
}

// Replaces the two cells' rests by the change of their q·n.
void GridFlux::even_out(const std::size_t lower, const std::size_t upper, const int axis) {
  const double width = sizes_of(lower).widths[axis];
  const double share = width / (width + sizes_of(upper).widths[axis]);
  const Rows below = waiting(lower, 1);
  const Rows above = waiting(upper, 0);
  for (int row = 0; row < n_per_face; ++row)
    for (int i = 0; i < below.width; i += lanes) {
      const Pack rest = load_pack(below[row] + i);
      const Pack change = rest - share * (rest + load_pack(above[row] + i));
      store_pack(below[row] + i, change);
      store_pack(above[row] + i, -change);
    }
}

void GridFlux::count_settled_face(const std::size_t cell) {
  if (--open_cells[cell]->n_waiting == 0)
    ready.push_back(cell);
}

void GridFlux::finish_axis(const std::size_t cell) {
  OpenCell &state = *open_cells[cell];
  if (state.axis == all_axes) {
    for (int axis = 0; axis < space.cell_type().dim; ++axis)
      lines.subtract(axis, on_face(cell, 2 * axis), state.buffer.rows());
  } else {
    lines.subtract(state.axis, waiting(cell, 0), state.buffer.rows());
    lines.to_coordinates(sizes_of(cell).conductivities[state.axis], waiting(cell, 0),
                         on_face(cell, 2 * state.axis));
  }
  ++state.axis;
}

void GridFlux::equilibrate(const int width,
                           const std::function<void(std::size_t, const Data &)> &load,
                           const Consumer &consume, const std::vector<bool> &is_zero) {
  if (given.rows().width != padded(width)) {
    given = RowBuffer(space.element().size() + n_coordinates(), width);
    spare_cells.clear();
  }
  is_needed = near_nonzero_cells(is_zero);
  for (const unsigned int next : order) {
    if (!is_needed[next])
      continue;
    open(next, load);
    meet_neighbours(next);
    while (!ready.empty()) {
      const std::size_t cell = ready.back();
      ready.pop_back();
      finish_axis(cell);
      if (open_cells[cell]->axis < space.cell_type().dim) {
        meet_neighbours(cell);
        continue;
      }
      if (cell < space.n_owned_cells())
        consume(cell, {on_face(cell, 0), open_cells[cell]->buffer.rows()});
      spare_cells.push_back(std::move(open_cells[cell]));
    }
  }
}

} // namespace wavebound
