#include <wavebound/operators/coupled_masses.h>

namespace wavebound {

CoupledMasses::CoupledMasses(const Space &space, const Vector &masses)
    : dofs(space.dofs()), spread(space.layout().zero()), sums(spread) {
  assemble(masses);
  Vector added = space.layout().zero();
  std::size_t e = 0;
  for (const auto &[row, end] : rows)
    for (; e < end; ++e)
      if (entries[e].column == row)
        added[row] = entries[e].value;
  dofs.ghosts().accumulate(added.data());
  for (unsigned int i = 0; i < space.layout().n_owned; ++i)
    if (added[i] > 0)
      positions.push_back(i);

  own_masses = masses(positions);
  inverse_diagonal = (own_masses + added(positions)).cwiseInverse();
  weights = inverse_diagonal.cwiseSqrt();
  iteration.emplace(
      VectorLayout{space.communicator(), weights.size(), weights.size()},
      [this](Vector &x, Vector &result) { apply(x, result); },
      [this](Vector &x, Vector &result) { result = inverse_diagonal.cwiseProduct(x); },
      "mass solve");
}

void CoupledMasses::assemble(const Vector &masses) {
  // For each master, the hanging nodes that depend on it, with its weight in them.
  std::map<unsigned int, std::vector<Entry>> dependants;
  for (unsigned int node = dofs.first_expanded(); node < masses.size(); ++node)
    if (masses[node] > 0)
      dofs.for_each_master(node, [&](const unsigned int master, const double weight) {
        dependants[master].push_back({node, weight});
      });

  for (const auto &[master, nodes] : dependants) {
    std::map<unsigned int, double> row;
    for (const Entry &node : nodes)
      dofs.for_each_master(node.column, [&](const unsigned int other, const double weight) {
        row[other] += node.value * masses[node.column] * weight;
      });
    for (const auto &[column, value] : row)
      entries.push_back({column, value});
    rows.emplace_back(master, entries.size());
  }
}

void CoupledMasses::apply(const Vector &x, Vector &result) {
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    spread[positions[i]] = x[i];
    sums[positions[i]] = 0;
  }
  dofs.ghosts().update(spread.data());
  std::size_t e = 0;
  for (const auto &[row, end] : rows) {
    double sum = 0;
    for (; e < end; ++e)
      sum += entries[e].value * spread[entries[e].column];
    sums[row] = sum;
  }
  dofs.ghosts().accumulate(sums.data());
  for (Eigen::Index i = 0; i < x.size(); ++i)
    result[i] = own_masses[i] * x[i] + sums[positions[i]];
}

void CoupledMasses::solve(const Vector &right_hand_side, Vector &x) {
  constexpr double round_off = 1e-15;
  // Far ahead of a wave the values are so small that their squares would underflow.
  load = right_hand_side(positions);
  const double largest = load.size() > 0 ? load.cwiseAbs().maxCoeff() : 0;
  const double scale =
      std::max(dofs.layout().comm.max(largest), std::numeric_limits<double>::min());
  load /= scale;
  solution = inverse_diagonal.cwiseProduct(load);
  iteration->solve(load, solution, round_off, weights);
  x(positions) = scale * solution;
}

} // namespace wavebound
