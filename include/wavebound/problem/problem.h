#pragma once

#include <wavebound/formula/expression.h>

#include <cmath>
#include <optional>
#include <vector>

namespace wavebound {

struct Material {
  /// μ. For sound it is 1 / (density · speed²).
  double density = 1;
  double wave_speed = 1;
  /// γ.
  double attenuation = 0;

  /// κ = μ c².
  [[nodiscard]] double stiffness() const { return density * wave_speed * wave_speed; }
  /// z = √(μκ).
  [[nodiscard]] double impedance() const { return density * wave_speed; }
};

struct Medium;

enum class BoundaryCondition { dirichlet, neumann, absorbing };

/// f = Σ wavelet(t) shape(x) + function(x, t).
struct Source {
  /// A Dirac measure, or the Gaussian that stands for one.
  struct PointSource {
    Point position{};
    /// Of the Gaussian. If it is zero, so is the term's shape, and the measure itself is meant.
    double width = 0;
    /// What smoothing changes of the wavelet that is radiated, relative to its peak.
    double mismatch = 0;
  };
  struct Term {
    Expression wavelet;
    Expression shape;
    std::optional<PointSource> point{};

    [[nodiscard]] bool is_dirac() const { return point && point->width == 0; }
  };
  std::vector<Term> terms;
  std::optional<Expression> function;
};

/// The data of μ ü + μγ u̇ − div(κ∇u) = f on one mesh.
struct Problem {
  /// One for each entry of CoarseMesh::regions.sets. Where the medium varies they are typical
  /// values: about the least μ, the least speed and the largest γ.
  std::vector<Material> materials;
  /// One for each entry of CoarseMesh::boundary_parts.sets.
  std::vector<BoundaryCondition> conditions;
  Source source;
  /// u and u̇ at t = 0. Empty for zero.
  std::optional<Expression> initial_displacement{};
  std::optional<Expression> initial_velocity{};
  /// Null if the materials are the whole medium.
  std::shared_ptr<const Medium> medium{};

  [[nodiscard]] bool starts_from_rest() const { return !initial_displacement && !initial_velocity; }
};

} // namespace wavebound
