#pragma once

#include <wavebound/solver/space.h>

#include <memory>

namespace wavebound {

/// Approximates K⁻¹ on the functions of degree 1, by a cycle of Trilinos's algebraic multigrid.
class VertexMultigrid {
public:
  explicit VertexMultigrid(const Space &finite_element_space);
  ~VertexMultigrid();

  /// Adds the correction for a residual to x.
  void correct(const Vector &residual, Vector &x);

private:
  struct Cycle;

  const Space &space;
  /// Null if every vertex is on the Dirichlet boundary.
  std::unique_ptr<Cycle> cycle;
};

} // namespace wavebound
