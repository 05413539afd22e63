#include <wavebound/fe/floating_parts.h>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <set>

namespace wavebound {
namespace {

/// Below the number of any coarse cell.
constexpr double anchored = -1;

/// For each owned or halo cell, one that stands for all those that it is connected to on this rank.
std::vector<std::size_t> find_representatives(const Space &space) {
  boost::disjoint_sets_with_storage<> sets(space.n_cells());
  std::unordered_map<GlobalDof, std::size_t> first_cells;
  for (std::size_t c = 0; c < space.n_cells(); ++c)
    for (int corner = 0; corner < space.cell_type().n_corners(); ++corner)
      space.cell(c).for_each_hat(corner, [&](const GlobalDof vertex, double /*weight*/) {
        sets.union_set(c, first_cells.try_emplace(vertex, c).first->second);
      });
  std::vector<std::size_t> representatives(space.n_cells());
  for (std::size_t c = 0; c < space.n_cells(); ++c)
    representatives[c] = sets.find_set(c);
  return representatives;
}

/// For each cell, the lowest number of a coarse cell in its connected part, or `anchored`.
std::vector<double> label_parts(const Space &space) {
  std::vector<double> labels(space.n_cells());
  for (std::size_t c = 0; c < labels.size(); ++c) {
    labels[c] = static_cast<double>(space.cell(c).key.coarse_cell);
    for (int face = 0; face < space.cell_type().n_faces(); ++face)
      if (space.condition(c, face) == BoundaryCondition::dirichlet)
        labels[c] = anchored;
  }

  // Each round carries the lowest label one rank further.
  const std::vector<std::size_t> representatives = find_representatives(space);
  std::vector<double> earlier;
  do {
    earlier = labels;
    for (std::size_t c = 0; c < labels.size(); ++c)
      labels[representatives[c]] = std::min(labels[representatives[c]], labels[c]);
    for (std::size_t c = 0; c < labels.size(); ++c)
      labels[c] = labels[representatives[c]];
    space.cell_exchange().update(labels.data());
  } while (space.communicator().any(labels != earlier));
  labels.resize(space.n_owned_cells());
  return labels;
}

} // namespace

FloatingParts::FloatingParts(const Space &space) {
  const std::vector<double> labels = label_parts(space);
  std::set<double> own(labels.begin(), labels.end());
  own.erase(anchored);
  std::vector<double> all = space.communicator().gather_all(std::vector(own.begin(), own.end()));
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());

  n_parts = static_cast<int>(all.size());
  parts.reserve(labels.size());
  for (const double label : labels) {
    const auto place = std::lower_bound(all.begin(), all.end(), label) - all.begin();
    parts.push_back(label == anchored ? -1 : static_cast<int>(place));
  }
}

} // namespace wavebound
