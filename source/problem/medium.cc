#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/problem/medium.h>

namespace wavebound {

Vector MediumField::values(const std::vector<Point> &points) const {
  Vector result = Vector::Constant(static_cast<Eigen::Index>(points.size()), number);
  if (formula)
    formula->values(points.data(), points.size(), 0, result.data());
  for (Eigen::Index q = 0; grid && q < result.size(); ++q)
    result[q] = grid->value(points[q]);
  return result;
}

Enclosure MediumField::enclose(const SpaceTimeBox &box) const {
  if (formula)
    return formula->enclose(box);
  if (grid)
    return {grid->range({box[0].lower, box[1].lower, box[2].lower},
                        {box[0].upper, box[1].upper, box[2].upper})};
  return {{number, number}};
}

std::uint64_t MediumField::fingerprint() const {
  return formula ? formula->fingerprint() : grid ? grid->fingerprint() : mix_real(0, number);
}

RegionMedium::Values RegionMedium::values(const std::vector<Point> &points, const int dim) const {
  const auto checked = [&](const MediumField &field, const char *name, const bool may_vanish) {
    Vector result = field.values(points);
    for (Eigen::Index q = 0; q < result.size(); ++q)
      if (!std::isfinite(result[q]) || result[q] < 0 || (result[q] == 0 && !may_vanish))
        throw InputError(concat("Problem/", name, " is ", result[q], " at ",
                                describe(points[q], dim), ". It must be finite and ",
                                may_vanish ? "not negative" : "positive", " on the whole mesh."));
    return result;
  };
  Values at;
  at.density = checked(density, "Density", false);
  at.wave_speed = checked(wave_speed, "Wave speed", false);
  at.gamma = checked(attenuation, "Attenuation", true);
  const Vector modulus = at.density.cwiseProduct(at.wave_speed.cwiseAbs2());
  if (!modulus.allFinite() || !modulus.cwiseInverse().allFinite())
    throw InputError(
        "Problem/Wave speed: density * speed^2 overflows or vanishes. Use other units.");
  at.mu = acoustic ? Vector(modulus.cwiseInverse()) : at.density;
  at.kappa = acoustic ? Vector(at.density.cwiseInverse()) : modulus;
  return at;
}

bool RegionMedium::is_formula(const Powers &powers) const {
  const bool has_speed = powers[1] != 0;
  return !density.grid && !(has_speed && wave_speed.grid) &&
         (density.formula || (has_speed && wave_speed.formula));
}

std::uint64_t Medium::fingerprint() const {
  std::uint64_t hash = mix_real(0, sponge ? sponge->width : 0);
  for (const RegionMedium &region : regions) {
    hash = mix(hash, region.acoustic ? 1 : 0);
    for (const MediumField *field : {&region.density, &region.wave_speed, &region.attenuation})
      hash = mix(hash, field->fingerprint());
  }
  return hash;
}

} // namespace wavebound
