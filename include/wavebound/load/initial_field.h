#pragma once

#include <wavebound/load/dirichlet_values.h>
#include <wavebound/load/source_rule.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// u or u̇ at t = 0: what it is like, its projection, and its distance from a discrete function.
class InitialField {
public:
  /// The order of the derivative in time.
  enum Kind { displacement, velocity };

  /// Without a formula the field is zero. Collective. Throws an InputError if it is not finite.
  InitialField(const Space &finite_element_space, Kind its_kind,
               const std::optional<Expression> &formula, const DirichletValues &dirichlet,
               const TimeGrid &grid);

  /// Sets the unknowns of a vector that has its Dirichlet values. It takes the Ritz projection,
  /// which hardly excites the mesh's highest modes, unless the field is not in H¹. Collective.
  void project(const WaveOperators &operators, Vector &vector) const;

  /// The nodal values of a discrete function on an owned cell.
  using OnCells = std::function<Vector(std::size_t)>;
  /// At least the energy norm of its difference from that function, unless is_zero(). Collective.
  [[nodiscard]] double distance(const OnCells &function) const;

  [[nodiscard]] bool is_zero() const { return formulas.empty(); }
  /// The root-mean-square angular frequency of the waves that carry its energy.
  [[nodiscard]] double frequency() const { return typical_frequency; }
  /// Why no bound can be given for it.
  [[nodiscard]] std::optional<std::string> obstacle() const;

private:
  /// The formulas and the modes at the points of a piece of a cell.
  struct Samples {
    /// The weights of the rule with det J, times μ and times κ.
    Vector masses, stiffnesses;
    std::vector<Point> points;
    /// A column for each formula of the rule.
    Matrix values;
    /// The modes, and their derivatives along the axes of the reference cell.
    std::vector<Matrix> modes;
    std::vector<Eigen::Matrix3d> inverse_jacobians;
  };

  [[nodiscard]] std::string name() const;
  [[nodiscard]] bool has_gradient() const { return formulas.size() > 1; }
  /// Whether the formula with this index enters the energy norm.
  [[nodiscard]] bool has_energy(const int index) const {
    return (index == 0) == (kind == velocity);
  }

  [[nodiscard]] const Vector &energy_weights(const Samples &samples) const {
    return kind == velocity ? samples.masses : samples.stiffnesses;
  }

  void examine(const DirichletValues &dirichlet, const TimeGrid &grid);
  [[nodiscard]] Samples sample(std::size_t cell, const SourceRule::Piece &piece) const;
  void add_loads(std::size_t cell, const Samples &samples);
  /// Adds the squared norms of the part with energy, and of its gradient times the wave speed.
  void add_spectrum(std::size_t cell, const Samples &samples, Eigen::Array2d &squares) const;
  void find_jumps(std::size_t cell, const SourceRule::Piece &piece);
  void compare_on_boundary(std::size_t cell, const std::vector<SourceRule::Piece> &pieces,
                           const DirichletValues &dirichlet);
  void match_means(const WaveOperators &operators, Vector &vector) const;

  const Space &space;
  Kind kind;
  /// The field, then its derivatives along the axes if those have values. Empty for zero.
  std::vector<Expression> formulas;
  /// The derivatives along the axes of those with energy.
  std::vector<Expression> slopes;
  std::optional<SourceRule> rule;

  /// (μu, v) and (κ∇u, ∇v).
  Vector mass_load, stiffness_load;
  double typical_frequency = 0;
  /// The largest jump, and the largest difference from the Dirichlet values, relative to the peak.
  Finding jump, mismatch;
  /// Of what the rule may get wrong of the field, and of its gradient.
  std::array<Finding, 2> doubts;
};

} // namespace wavebound
