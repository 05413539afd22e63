#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// The part of a lumped matrix that is not diagonal: a hanging node's mass couples its masters.
///
/// Those also have masses of their own, so this part is close to its diagonal on any mesh, and a
/// few iterations on it alone reach round-off.
class CoupledMasses {
public:
  /// `masses` is what WaveOperators::lumped_weights() returns.
  CoupledMasses(const Space &space, const Vector &masses);
  CoupledMasses(const CoupledMasses &) = delete;
  CoupledMasses &operator=(const CoupledMasses &) = delete;

  /// Sets the coupled unknowns of x, and no others.
  void solve(const Vector &right_hand_side, Vector &x);

private:
  struct Entry {
    unsigned int column;
    double value;
  };

  void assemble(const Vector &masses);
  void apply(const Vector &x, Vector &result);

  const DofMap &dofs;

  /// What this rank's hanging nodes add: the position of each row, and where it ends in `entries`.
  std::vector<std::pair<unsigned int, std::size_t>> rows;
  std::vector<Entry> entries;

  /// The coupled unknowns of this rank. The iteration has vectors of these alone.
  std::vector<unsigned int> positions;
  Vector own_masses, inverse_diagonal, weights, load, solution;
  /// Whole vectors, for the exchange with other ranks.
  Vector spread, sums;
  std::optional<ConjugateGradient> iteration;
};

} // namespace wavebound
