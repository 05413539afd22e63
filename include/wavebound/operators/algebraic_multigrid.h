#pragma once

#include <wavebound/fe/floating_parts.h>

#include <memory>

namespace wavebound {

/// Approximates K⁻¹ on a subspace, by a cycle of Trilinos's algebraic multigrid. On floating
/// parts, where K is singular, its diagonal is raised slightly.
class AlgebraicMultigrid {
public:
  enum class Level {
    /// The functions of degree 1.
    vertices,
    /// All functions. On hexes the matrix is integrated at the nodes, so that its large entries
    /// show in which direction a cell is thin.
    nodes
  };

  AlgebraicMultigrid(const Space &finite_element_space, const FloatingParts &floating, Level level);
  ~AlgebraicMultigrid();

  /// Adds the correction for a residual to x.
  void correct(const Vector &residual, Vector &x);

private:
  struct Cycle;

  const Space &space;
  /// Null if the subspace has no unknown.
  std::unique_ptr<Cycle> cycle;
};

} // namespace wavebound
