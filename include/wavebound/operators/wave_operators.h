#pragma once

#include <wavebound/operators/cell_loop.h>

namespace wavebound {

/// The mass matrix M, the stiffness K, and the matrix B that takes energy away: (μγ u, v) plus
/// ⟨z u, v⟩ on the absorbing boundary, both integrated as M is.
///
/// The products may refresh the ghost and hanging entries of their argument, which is why it is not
/// const. They read its Dirichlet nodes like any others, and their results are zero there.
class WaveOperators {
public:
  /// The space must outlive the operators.
  explicit WaveOperators(const Space &finite_element_space);

  [[nodiscard]] const Space &space() const { return fe_space; }
  [[nodiscard]] const CellLoop &cell_loop() const { return cells; }

  /// Whether B is not zero.
  [[nodiscard]] bool has_absorption() const { return absorbs; }

  /// Whether the mass is lumped, and no node hangs on any rank. B is then diagonal too.
  [[nodiscard]] bool has_diagonal_mass() const { return diagonal; }

  void apply_stiffness(Vector &x, Vector &result) const;

  /// result = (M + factor B) x.
  void apply_mass(Vector &x, Vector &result, double boundary_factor = 0) const;

  /// Add K x and B x to a vector that is zero beyond the unknowns.
  void add_stiffness(Vector &x, Vector &result) const;
  void add_absorption(Vector &x, Vector &result) const;

  /// add_stiffness() for vectors whose unknowns are set on the way.
  void add_stiffness(Vector &x, Vector &result, const CellLoop::Prepare &prepare,
                     std::vector<CellLoop::Input> *inputs = nullptr) const;

  /// With a diagonal mass, the nonzero entries of B: ascending owned positions, and the values.
  [[nodiscard]] const std::vector<std::pair<unsigned int, double>> &diagonal_absorption() const;

  /// xᵀM x over all ranks, with the Dirichlet nodes.
  [[nodiscard]] double mass_norm_square(Vector &x) const;

  /// The sum of the cells' inverse consistent mass matrices, each weighted by its nodal masses,
  /// between `scales`. With the inverses of nodal_masses() for those, it approximates M⁻¹.
  void apply_inverse_cell_masses(const Vector &scales, const Vector &x, Vector &result) const;

  /// The diagonal of the lumped M + factor B. For the consistent one, a measure of each node's mass
  /// and attenuation. Both leave out what hanging nodes add to their masters.
  [[nodiscard]] Vector nodal_masses(double boundary_factor = 0) const;

  /// The lumped M + factor B before the constraints. It is whole at the owned nodes, zero at the
  /// ghosts, and the share of this rank's cells at the hanging nodes.
  [[nodiscard]] Vector lumped_weights(double boundary_factor) const;

  /// On the owned unknowns, without what hanging nodes add to their masters.
  [[nodiscard]] Vector stiffness_diagonal() const;

private:
  struct AbsorbingFace {
    std::vector<unsigned int> positions;
    Matrix impedance;
  };

  /// Adds factor B x on the owned cells for an expanded x, but for a consistent attenuation.
  void add_local_absorption(double factor, const Vector &x, Vector &result) const;

  /// (M + factor B) x on the owned cells, before it is condensed.
  void apply_local_mass(Vector &x, Vector &result, double boundary_factor) const;

  const Space &fe_space;
  CellLoop cells;
  bool absorbs = false;
  bool diagonal = false;
  /// Of M and of B, laid out like lumped_weights(). The consistent B has its attenuation here.
  Vector masses;
  std::vector<std::pair<unsigned int, double>> nodal_absorption;
  /// Only with the consistent mass.
  std::vector<AbsorbingFace> absorbing_faces;
  mutable Vector scaled;
};

} // namespace wavebound
