#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/formula/grid.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <limits>

namespace wavebound {

Grid::Grid(GridSamples grid_samples, const GridQuantity quantity, std::string grid_name,
           std::string cover_remedy)
    : samples(std::move(grid_samples)), name(std::move(grid_name)),
      remedy(std::move(cover_remedy)) {
  const bool may_vanish = quantity == GridQuantity::attenuation;
  // A sum does not depend on the order of its terms.
  samples.for_each([&](const GridIndex &index, const double sample) {
    if (!std::isfinite(sample) || sample < 0 || (sample == 0 && !may_vanish))
      throw InputError(concat(
          name, " has the value ", sample, " at ", describe(samples.position(index), samples.dim()),
          ", but its values must be finite and ", may_vanish ? "not negative. " : "positive. ",
          sample == 0 && quantity == GridQuantity::shear_speed
              ? "A fluid has no shear waves: mesh the solid alone, and fill the rest of the grid "
                "with its speed."
              : "Replace it, also where it only marks missing data."));
    hash += mix_real(mix(mix(mix(0, index[0]), index[1]), index[2]), sample);
  });
  for (const std::vector<double> &nodes : samples.nodes)
    for (const double node : nodes)
      hash = mix_real(hash, node);
}

Grid::Place Grid::locate(const int axis, const double coordinate) const {
  const std::vector<double> &nodes = samples.nodes[axis];
  const std::size_t above =
      std::upper_bound(nodes.begin(), nodes.end(), coordinate) - nodes.begin();
  if (above == 0)
    return {};
  if (above == nodes.size())
    return {above - 1, 0};
  return {above - 1, (coordinate - nodes[above - 1]) / (nodes[above] - nodes[above - 1])};
}

/// Interpolates along the first `n_axes` axes. `index` fixes the nodes on the others.
double Grid::interpolate(const std::array<Place, 3> &places, const int n_axes,
                         GridIndex index) const {
  if (n_axes == 0)
    return samples[index];
  const int axis = n_axes - 1;
  const auto [node, fraction] = places[axis];
  index[axis] = node;
  const double below = interpolate(places, axis, index);
  if (fraction == 0)
    return below;
  ++index[axis];
  const double above = interpolate(places, axis, index);
  // Rounding must not lead out of the two values: they may be many orders of magnitude apart.
  return std::clamp(below + fraction * (above - below), std::min(below, above),
                    std::max(below, above));
}

double Grid::value(const Point &point) const {
  std::array<Place, 3> places;
  for (int d = 0; d < samples.dim(); ++d)
    places[d] = locate(d, point[d]);
  return interpolate(places, samples.dim(), {});
}

Interval Grid::range(const Point &lower, const Point &upper) const {
  // The grid cuts the box into pieces, and a multilinear function has its extremes at corners.
  std::array<std::vector<Place>, 3> cuts{{{Place()}, {Place()}, {Place()}}};
  for (int d = 0; d < samples.dim(); ++d) {
    const Place first = locate(d, lower[d]), last = locate(d, upper[d]);
    cuts[d] = {first};
    for (std::size_t node = first.node + 1; node <= last.node; ++node)
      cuts[d].push_back({node, 0});
    if (last.fraction > 0)
      cuts[d].push_back(last);
  }
  Interval result{std::numeric_limits<double>::infinity(), 0};
  for (const Place &x : cuts[0])
    for (const Place &y : cuts[1])
      for (const Place &z : cuts[2]) {
        const double corner = interpolate({x, y, z}, samples.dim(), {});
        result = {std::min(result.lower, corner), std::max(result.upper, corner)};
      }
  return result;
}

void Grid::check_covers(const Point &lower, const Point &upper) const {
  for (int d = 0; d < samples.dim(); ++d) {
    const double first = samples.nodes[d].front(), last = samples.nodes[d].back();
    // Coordinates are often printed with six digits.
    const double slack = 1e-5 * std::min(last - first, upper[d] - lower[d]);
    const auto covers = [&](const double from, const double to) {
      return from - slack <= lower[d] && upper[d] <= to + slack;
    };
    if (covers(first, last))
      continue;
    const double ratio = (upper[d] - lower[d]) / (last - first);
    const char *suspicion = "";
    if (ratio > 100)
      suspicion = "The two may have different units. ";
    else if (covers(-last, -first) || covers(2 * first - last, first))
      suspicion = "The grid's axis seems to point the other way, as depth does. ";
    throw InputError(concat(std::setprecision(10), name, " does not cover the mesh: in ", "xyz"[d],
                            " it reaches from ", first, " to ", last, ", and the mesh from ",
                            lower[d], " to ", upper[d], ". ", suspicion, remedy));
  }
}

} // namespace wavebound
