#include <wavebound/fe/medium_fit.h>
#include <wavebound/mesh/geometry.h>

#include <algorithm>

namespace wavebound {
namespace {

/// Of the root of the sponge's attenuation. That is linear along a plane boundary.
constexpr int sponge_root_degree = 2;

/// A grid has more detail than the mesh as a rule, and more points average it better.
int n_fitting_points(const Medium &medium, const int degree) {
  const bool has_grid =
      std::any_of(medium.regions.begin(), medium.regions.end(), [](const RegionMedium &region) {
        return region.density.grid || region.wave_speed.grid || region.attenuation.grid;
      });
  return std::max(degree + (has_grid ? 6 : 3), 2 * sponge_root_degree + 1);
}

double distance_to_face(const Point &point, const std::array<Point, 3> &corners, const int dim) {
  using namespace geometry;
  return dim == 3   ? distance_to_triangle(point, corners)
         : dim == 2 ? distance_to_segment(point, corners[0], corners[1])
                    : norm(point - corners[0]);
}

} // namespace

MediumFit::MediumFit(const Medium &given, const Element &element)
    : medium(given), type(element.type()), degree(element.degree()),
      fit(type, n_fitting_points(medium, degree)), sponge_fit(type, sponge_root_degree + 2) {
  if (!medium.sponge)
    return;
  std::vector<AxisBox> boxes;
  for (const auto &triangle : medium.sponge->triangles)
    boxes.push_back(AxisBox::around(triangle.data(), 3, 0));
  sponge_faces.emplace(boxes);
}

std::vector<Point> MediumFit::images(const CellMap &map, const PolynomialFit &of) const {
  std::vector<Point> points = of.rule().points;
  for (Point &point : points)
    point = map.bend ? map(point) : interpolate(type, map.corners.data(), point);
  return points;
}

CellPolynomial MediumFit::fit_positive(const Vector &values, const int highest) {
  const double least = values.minCoeff();
  const double most = values.maxCoeff();
  // The samples miss the ends of the cell, and the range of a polynomial is rounded outwards.
  const double slack = (most - least) / 2 + 1e-9 * most;
  CellPolynomial candidate = fit(values, highest);
  while (candidate.degree() > 0 && (candidate.range().lower < std::max(least - slack, least / 4) ||
                                    candidate.range().upper > most + slack))
    candidate = fit(values, candidate.degree() - 1);
  return candidate;
}

Vector MediumFit::fit_as_square(const Vector &values) {
  return fit(values.cwiseSqrt(), std::max(degree / 2, 1)).values(fit.rule().points).cwiseAbs2();
}

Vector MediumFit::fit_sponge(const CellMap &map, const RegionMedium &region) {
  const Sponge &sponge = *medium.sponge;
  const auto &near = sponge_faces->meeting(map.box(sponge.width));
  if (near.empty())
    return Vector::Zero(fit.rule().size());
  const std::vector<Point> points = images(map, sponge_fit);
  Vector roots = region.values(points, type.dim).wave_speed;
  for (Eigen::Index q = 0; q < roots.size(); ++q) {
    double distance = sponge.width;
    for (const unsigned int face : near)
      distance = std::min(distance, distance_to_face(points[q], sponge.triangles[face], type.dim));
    roots[q] =
        std::sqrt(Sponge::strength * roots[q] / sponge.width) * (1 - distance / sponge.width);
  }
  return sponge_fit(roots, sponge_root_degree).values(fit.rule().points).cwiseAbs2();
}

void MediumFit::apply(const MeshCell &cell, CellClass &result) {
  const RegionMedium &region = medium.regions[cell.region];
  const Bend *bend = result.geometry.bend();
  const CellMap map{type, cell.corners, bend != nullptr ? std::optional(*bend) : std::nullopt};
  const RegionMedium::Values given = region.values(images(map, fit), type.dim);
  const int highest =
      result.geometry.is_affine() ? degree : std::min(degree, CellClass::most_distorted_degree);
  CellMedium fitted{fit_positive(given.mu, degree), fit_positive(given.kappa, highest),
                    fit(given.gamma, degree)};

  // The bound is for a grid's attenuation as it is fitted, so that must not be negative anywhere.
  if (region.attenuation.grid && fitted.attenuation.range().lower < 0)
    fitted.attenuation = fit(fit_as_square(given.gamma), std::max(degree, 2));
  if (medium.sponge)
    if (const Vector layer = fit_sponge(map, region); !layer.isZero(0)) {
      fitted.given_attenuation = fitted.attenuation;
      fitted.attenuation = fit(fitted.attenuation.values(fit.rule().points) + layer,
                               std::max(fitted.attenuation.degree(), 2 * sponge_root_degree));
    }

  if (region.varies())
    result.material = {fitted.density.range().lower, given.wave_speed.minCoeff()};
  result.material.attenuation =
      std::max(fitted.attenuation.range().upper, -fitted.attenuation.range().lower);
  if (fitted.density.degree() + fitted.stiffness.degree() + fitted.attenuation.degree() > 0)
    result.medium = std::make_shared<const CellMedium>(std::move(fitted));
  else if (region.varies())
    result.material.wave_speed =
        std::sqrt(fitted.stiffness.range().lower / result.material.density);
}

} // namespace wavebound
