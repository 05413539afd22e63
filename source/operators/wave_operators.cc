#include <wavebound/operators/wave_operators.h>

namespace wavebound {
namespace {

Vector sum_nodal_masses(const Space &space) {
  const Quadrature rule = space.element().nodal_rule();
  Vector masses = space.layout().zero();
  Vector shares(rule.size());
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    const CellClass &cell = space.cell_class(c);
    if (c == 0 || space.class_index(c) != space.class_index(c - 1))
      shares = space.is_lumped()
                   ? Vector(cell.material.density *
                            rule.weights.cwiseProduct(cell.geometry.determinants(rule.points)))
                   : mass_scales(space.element(), cell);
    for (int node = 0; node < rule.size(); ++node)
      masses[space.dofs().of_cell(c)[node]] += shares[node];
  }
  space.dofs().ghosts().accumulate(masses.data());
  masses.tail(masses.size() - space.layout().n_owned).setZero();
  return masses;
}

} // namespace

WaveOperators::WaveOperators(const Space &finite_element_space)
    : fe_space(finite_element_space), cells(fe_space), masses(sum_nodal_masses(fe_space)) {
  const Element &element = fe_space.element();
  for (std::size_t c = 0; c < fe_space.n_owned_cells(); ++c)
    for (int face = 0; face < element.type().n_faces(); ++face)
      if (fe_space.absorbs(c, face)) {
        AbsorbingFace &absorbing = absorbing_faces.emplace_back();
        for (const int node : element.face_nodes(face))
          absorbing.positions.push_back(fe_space.dofs().of_cell(c)[node]);
        const Matrix matrix =
            face_impedance(element, fe_space.cell_class(c), face, fe_space.is_lumped());
        absorbing.impedance = fe_space.is_lumped() ? Matrix(matrix.diagonal()) : matrix;
      }
  absorbs = fe_space.communicator().any(!absorbing_faces.empty());

  if (!fe_space.is_lumped()) {
    inverse_masses = masses.head(fe_space.layout().n_owned).cwiseInverse();
    scaled = fe_space.layout().zero();
  }
}

void WaveOperators::add_boundary(const double factor, const Vector &x, Vector &result) const {
  for (const auto &[positions, impedance] : absorbing_faces)
    for (int i = 0; i < impedance.rows(); ++i) {
      double sum = 0;
      for (int j = 0; j < impedance.cols(); ++j)
        sum += impedance(i, j) * x[positions[fe_space.is_lumped() ? i : j]];
      result[positions[i]] += factor * sum;
    }
}

void WaveOperators::apply_stiffness(Vector &x, Vector &result) const {
  result.setZero();
  add_stiffness(x, result);
}

void WaveOperators::add_stiffness(Vector &x, Vector &result) const {
  fe_space.dofs().expand(x);
  cells.add(CellForm::stiffness, x, result);
  fe_space.dofs().condense(result);
}

void WaveOperators::add_stiffness(Vector &x, Vector &result,
                                  const CellLoop::Prepare &prepare) const {
  cells.add(CellForm::stiffness, x, result, prepare);
  fe_space.dofs().condense(result);
}

void WaveOperators::add_absorption(Vector &x, Vector &result) const {
  if (!absorbs)
    return;
  fe_space.dofs().expand(x);
  add_boundary(1, x, result);
  fe_space.dofs().condense(result);
}

double WaveOperators::mass_norm_square(Vector &x) const {
  const VectorLayout &layout = fe_space.layout();
  if (fe_space.is_lumped())
    return layout.comm.sum(masses.dot(x.cwiseAbs2()));
  Vector image(layout.size);
  apply_mass(x, image);
  return layout.dot(x, image);
}

void WaveOperators::apply_mass(Vector &x, Vector &result, const double boundary_factor) const {
  if (fe_space.is_lumped() && boundary_factor == 0) {
    result = masses.cwiseProduct(x);
    return;
  }
  fe_space.dofs().expand(x);
  if (fe_space.is_lumped()) {
    result = masses.cwiseProduct(x);
  } else {
    result.setZero();
    cells.add(CellForm::mass, x, result);
  }
  if (boundary_factor != 0)
    add_boundary(boundary_factor, x, result);
  fe_space.dofs().condense(result);
}

// Hanging nodes are left out: the coarse cell already covers their masters.
void WaveOperators::precondition_mass(const Vector &x, Vector &result) const {
  const Eigen::Index n = inverse_masses.size();
  scaled.head(n) = inverse_masses.cwiseProduct(x.head(n));
  fe_space.dofs().ghosts().update(scaled.data());
  result.setZero();
  cells.add(CellForm::inverse_mass, scaled, result);
  fe_space.dofs().ghosts().accumulate(result.data());
  result.head(n).array() *= inverse_masses.array();
}

Vector WaveOperators::stiffness_diagonal() const {
  Vector diagonal = fe_space.layout().zero();
  cells.add_diagonal(CellForm::stiffness, diagonal);
  fe_space.dofs().ghosts().accumulate(diagonal.data());
  return diagonal.head(fe_space.layout().n_owned);
}

Vector WaveOperators::nodal_masses(const double boundary_factor) const {
  if (!fe_space.is_lumped())
    return masses;
  Vector ones = fe_space.layout().zero();
  ones.head(fe_space.layout().n_owned).setOnes();
  Vector diagonal = fe_space.layout().zero();
  apply_mass(ones, diagonal, boundary_factor);
  return diagonal;
}

} // namespace wavebound
