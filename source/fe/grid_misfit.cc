#include <wavebound/fe/grid_misfit.h>
#include <wavebound/problem/medium.h>

#include <algorithm>

namespace wavebound {

Vector fitted_densities(const CellClass &cell, const bool acoustic,
                        const std::vector<Point> &points) {
  return acoustic ? Vector(cell.stiffnesses(points).cwiseInverse()) : cell.densities(points);
}

Vector fitted_speeds(const CellClass &cell, const std::vector<Point> &points) {
  return cell.stiffnesses(points).cwiseQuotient(cell.densities(points)).cwiseSqrt();
}

std::vector<GridMisfit> grid_misfits(const Space &space) {
  std::vector<GridMisfit> result;
  if (space.medium() == nullptr)
    return result;
  const Communicator &comm = space.communicator();
  const std::vector<RegionMedium> &regions = space.medium()->regions;
  // These are other points than those of the fit.
  const Quadrature rule = gauss_quadrature(space.cell_type(), space.element().degree() + 7);

  const auto compare = [&](const char *name, MediumField RegionMedium::*field, const auto &fitted) {
    if (std::none_of(regions.begin(), regions.end(),
                     [&](const RegionMedium &region) { return (region.*field).grid != nullptr; }))
      return;
    const bool may_vanish = field == &RegionMedium::attenuation;
    double largest = 0;
    double integral = 0;
    double volume = 0;
    double scale = may_vanish ? std::numeric_limits<double>::min() : 1;
    for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
      const MediumField &given = regions[space.cell(c).region].*field;
      if (!given.grid)
        continue;
      const CellClass &cell = space.cell_class(c);
      const Vector values = given.values(space.map(c, rule.points));
      Vector gaps = (fitted(cell) - values).cwiseAbs();
      if (may_vanish)
        scale = std::max(scale, values.maxCoeff());
      else
        gaps = gaps.cwiseQuotient(values);
      const Vector weights = rule.weights.cwiseProduct(cell.geometry.determinants(rule.points));
      largest = std::max(largest, gaps.maxCoeff());
      integral += weights.dot(gaps);
      volume += weights.sum();
    }
    scale = comm.max(scale);
    largest = comm.max(largest);
    integral = comm.sum(integral);
    result.push_back({name, largest / scale, integral / comm.sum(volume) / scale});
  };
  compare("density", &RegionMedium::density, [&](const CellClass &cell) {
    return fitted_densities(cell, regions.front().acoustic, rule.points);
  });
  compare("wave speed", &RegionMedium::wave_speed,
          [&](const CellClass &cell) { return fitted_speeds(cell, rule.points); });
  compare("attenuation", &RegionMedium::attenuation, [&](const CellClass &cell) {
    return cell.medium && cell.medium->given_attenuation
               ? cell.medium->given_attenuation->values(rule.points)
               : cell.attenuations(rule.points);
  });
  return result;
}

} // namespace wavebound
