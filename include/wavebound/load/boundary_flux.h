#pragma once

#include <wavebound/load/boundary_formula.h>
#include <wavebound/load/right_hand_side.h>

namespace wavebound {

/// Adds ⟨φⁿ, v⟩ to a load, for κ∂ₙu = φ on Neumann faces and κ∂ₙu + z u̇ = φ on absorbing ones.
class BoundaryFlux : public RightHandSide {
public:
  /// An owned or a halo face with data.
  struct Face {
    std::size_t cell;
    int number;
    const BoundaryFormula *formula;
    /// The Gauss rule: its size along each axis, its points, and the face's measure at those.
    int n_points;
    std::vector<Point> points;
    Vector measures;
  };

  /// Collective.
  BoundaryFlux(const Space &finite_element_space, RightHandSide &other_load,
               const BoundaryData &data, const TimeGrid &time_grid);
  BoundaryFlux(const BoundaryFlux &) = delete;
  BoundaryFlux &operator=(const BoundaryFlux &) = delete;

  [[nodiscard]] Term at_step(Step step, Vector &forces) override;

  [[nodiscard]] const std::vector<BoundaryFormula> &formulas() const { return functions; }
  [[nodiscard]] const std::vector<Face> &faces() const { return list; }
  /// Null for a face without data.
  [[nodiscard]] const Face *find(std::size_t cell, int face) const;

  /// ⟨φⁿ, χ⟩ for the modes χ of a face, with a column for each step.
  [[nodiscard]] Matrix moments(const Face &face, Step first, int count) const;

  /// Why no bound can be given for these data.
  [[nodiscard]] const std::optional<std::string> &obstacle() const { return fault; }

private:
  void add_face(std::size_t cell, int face, const BoundaryFormula &formula, Finding &rough,
                Finding &jump);

  const Space &space;
  RightHandSide &volume;
  TimeGrid grid;
  std::vector<BoundaryFormula> functions;
  /// In the order of the cells.
  std::vector<Face> list;
  std::optional<std::string> fault;

  /// The moments against each face's shape functions, for a few steps.
  std::vector<Matrix> loads;
  IntervalRange assembled;
};

} // namespace wavebound
