#include <wavebound/base/assertions.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {
namespace {

/// Adds each owned cell's nodal masses, and γ times those.
void add_nodal_masses(const Space &space, Vector &masses, Vector &absorption) {
  const Quadrature rule = space.element().nodal_rule();
  Vector shares(rule.size());
  Vector gammas(rule.size());
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    const CellClass &cell = space.cell_class(c);
    if (c == 0 || space.class_index(c) != space.class_index(c - 1)) {
      gammas = cell.attenuations(rule.points);
      shares = space.is_lumped() ? Vector(rule.weights.cwiseProduct(cell.masses(rule.points)))
                                 : mass_scales(space.element(), cell);
    }
    const unsigned int *positions = space.dofs().of_cell(c);
    for (int node = 0; node < rule.size(); ++node) {
      masses[positions[node]] += shares[node];
      absorption[positions[node]] += gammas[node] * shares[node];
    }
  }
}

/// Moves the ghosts' entries to their owners. Hanging nodes keep theirs.
void move_to_owners(const DofMap &dofs, Vector &sums) {
  dofs.ghosts().accumulate(sums.data());
  sums.segment(dofs.first_expanded(), dofs.first_hanging_node() - dofs.first_expanded()).setZero();
}

} // namespace

WaveOperators::WaveOperators(const Space &finite_element_space)
    : fe_space(finite_element_space), cells(fe_space), masses(fe_space.layout().zero()) {
  const Element &element = fe_space.element();
  const DofMap &dofs = fe_space.dofs();
  const VectorLayout &layout = fe_space.layout();
  const bool lumped = fe_space.is_lumped();
  diagonal = lumped && !layout.comm.any(dofs.first_hanging_node() < layout.size);

  Vector absorption = layout.zero();
  add_nodal_masses(fe_space, masses, absorption);
  for (std::size_t c = 0; c < fe_space.n_owned_cells(); ++c)
    for (int face = 0; face < element.type().n_faces(); ++face)
      if (fe_space.absorbs(c, face)) {
        AbsorbingFace absorbing{{}, face_impedance(element, fe_space.cell_class(c), face, lumped)};
        for (const int node : element.face_nodes(face))
          absorbing.positions.push_back(dofs.of_cell(c)[node]);
        if (lumped)
          absorption(absorbing.positions) += absorbing.impedance.diagonal();
        else
          absorbing_faces.push_back(std::move(absorbing));
      }
  absorbs =
      layout.comm.any(!absorbing_faces.empty() || (absorption.array() != 0).any()) ||
      fe_space.max_over_cells([](const CellClass &cell) { return cell.material.attenuation; }) > 0;

  move_to_owners(dofs, masses);
  move_to_owners(dofs, absorption);
  for (unsigned int i = 0; i < layout.size; ++i)
    if (absorption[i] != 0 && (i < layout.n_owned || i >= dofs.first_hanging_node()))
      nodal_absorption.emplace_back(i, absorption[i]);
  if (!lumped)
    scaled = layout.zero();
}

void WaveOperators::apply_stiffness(Vector &x, Vector &result) const {
  result.setZero();
  add_stiffness(x, result);
}

void WaveOperators::add_stiffness(Vector &x, Vector &result) const {
  WAVEBOUND_ASSERT(x.size() == masses.size() && result.size() == masses.size(),
                   "the vectors have the layout of the space");
  fe_space.dofs().expand(x);
  cells.add(CellForm::stiffness, x, result);
  fe_space.dofs().condense(result);
}

void WaveOperators::add_stiffness(Vector &x, Vector &result, const CellLoop::Prepare &prepare,
                                  std::vector<CellLoop::Input> *inputs) const {
  WAVEBOUND_ASSERT(x.size() == masses.size() && result.size() == masses.size(),
                   "the vectors have the layout of the space");
  cells.add(CellForm::stiffness, x, result, prepare, inputs);
  fe_space.dofs().condense(result);
}

void WaveOperators::add_local_absorption(const double factor, const Vector &x,
                                         Vector &result) const {
  if (fe_space.is_lumped())
    for (const auto &[position, weight] : nodal_absorption)
      result[position] += factor * weight * x[position];
  for (const auto &[positions, impedance] : absorbing_faces)
    for (int i = 0; i < impedance.rows(); ++i) {
      double sum = 0;
      for (int j = 0; j < impedance.cols(); ++j)
        sum += impedance(i, j) * x[positions[j]];
      result[positions[i]] += factor * sum;
    }
}

void WaveOperators::add_absorption(Vector &x, Vector &result) const {
  WAVEBOUND_ASSERT(x.size() == masses.size() && result.size() == masses.size(),
                   "the vectors have the layout of the space");
  if (!absorbs)
    return;
  if (diagonal) {
    add_local_absorption(1, x, result);
    return;
  }
  fe_space.dofs().expand(x);
  if (!fe_space.is_lumped())
    cells.add_mass(0, 1, x, result);
  add_local_absorption(1, x, result);
  fe_space.dofs().condense(result);
}

const std::vector<std::pair<unsigned int, double>> &WaveOperators::diagonal_absorption() const {
  WAVEBOUND_ASSERT(diagonal, "B is diagonal only where M is");
  return nodal_absorption;
}

void WaveOperators::apply_local_mass(Vector &x, Vector &result,
                                     const double boundary_factor) const {
  WAVEBOUND_ASSERT(x.size() == masses.size(), "the vector has the layout of the space");
  if (!diagonal)
    fe_space.dofs().expand(x);
  if (fe_space.is_lumped()) {
    result = masses.cwiseProduct(x);
  } else {
    result.setZero(x.size());
    cells.add_mass(1, boundary_factor, x, result);
  }
  if (boundary_factor != 0)
    add_local_absorption(boundary_factor, x, result);
}

void WaveOperators::apply_mass(Vector &x, Vector &result, const double boundary_factor) const {
  apply_local_mass(x, result, boundary_factor);
  if (diagonal)
    result.tail(result.size() - fe_space.layout().n_owned).setZero();
  else
    fe_space.dofs().condense(result);
}

double WaveOperators::mass_norm_square(Vector &x) const {
  if (diagonal)
    return fe_space.communicator().sum(masses.dot(x.cwiseAbs2()));
  Vector image;
  apply_local_mass(x, image, 0);
  return fe_space.communicator().sum(x.dot(image));
}

// Hanging nodes are left out: the coarse cell already covers their masters.
void WaveOperators::apply_inverse_cell_masses(const Vector &scales, const Vector &x,
                                              Vector &result) const {
  const Eigen::Index n = fe_space.layout().n_owned;
  WAVEBOUND_ASSERT(!fe_space.is_lumped() && scales.size() == n,
                   "the mass is consistent, and each unknown has a scale");
  scaled.head(n) = scales.cwiseProduct(x.head(n));
  fe_space.dofs().ghosts().update(scaled.data());
  result.setZero();
  cells.add(CellForm::inverse_mass, scaled, result);
  fe_space.dofs().ghosts().accumulate(result.data());
  result.head(n).array() *= scales.array();
}

Vector WaveOperators::stiffness_diagonal() const {
  Vector sums = fe_space.layout().zero();
  cells.add_diagonal(CellForm::stiffness, sums);
  fe_space.dofs().ghosts().accumulate(sums.data());
  return sums.head(fe_space.layout().n_owned);
}

Vector WaveOperators::lumped_weights(const double boundary_factor) const {
  Vector weights = masses;
  for (const auto &[position, weight] : nodal_absorption)
    weights[position] += boundary_factor * weight;
  return weights;
}

Vector WaveOperators::nodal_masses(const double boundary_factor) const {
  Vector weights = lumped_weights(boundary_factor);
  weights.tail(weights.size() - fe_space.layout().n_owned).setZero();
  return weights;
}

} // namespace wavebound
