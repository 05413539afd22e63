#include <wavebound/base/assertions.h>
#include <wavebound/operators/constant_modes.h>

namespace wavebound {

template <typename Term>
std::vector<double> ConstantModes::sum_on_parts(const Term &term) const {
  std::vector<double> sums(n_parts);
  for (const Unknown &unknown : unknowns)
    sums[unknown.part] += term(unknown);
  if (n_parts > 0)
    comm.sum(sums.data(), sums.size());
  return sums;
}

ConstantModes::ConstantModes(const Space &space, const FloatingParts &parts, const Vector &weights)
    : comm(space.communicator()), n_parts(parts.size()) {
  WAVEBOUND_ASSERT(weights.size() == space.layout().n_owned, "each unknown has a weight");
  std::vector<int> part_at(space.layout().size, -1);
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c)
    for (int node = 0; node < space.element().size() && parts.of_cell(c) >= 0; ++node)
      part_at[space.dofs().of_cell(c)[node]] = parts.of_cell(c);
  for (Eigen::Index i = 0; i < weights.size(); ++i)
    if (part_at[i] >= 0)
      unknowns.push_back({i, part_at[i], weights[i]});

  const auto totals = sum_on_parts([](const Unknown &unknown) { return unknown.share; });
  for (Unknown &unknown : unknowns)
    unknown.share /= totals[unknown.part];
}

void ConstantModes::balance(Vector &load) const {
  const auto sums = sum_on_parts([&](const Unknown &unknown) { return load[unknown.position]; });
  for (const auto &[position, part, share] : unknowns)
    load[position] -= share * sums[part];
}

void ConstantModes::center(Vector &values) const {
  const auto means = sum_on_parts(
      [&](const Unknown &unknown) { return unknown.share * values[unknown.position]; });
  for (const Unknown &unknown : unknowns)
    values[unknown.position] -= means[unknown.part];
}

} // namespace wavebound
