#include <wavebound/estimate/medium_misfit.h>
#include <wavebound/load/subcell.h>
#include <wavebound/problem/medium.h>

#include <algorithm>

namespace wavebound {
namespace {

/// On a gentle piece the misfit is nearly a polynomial of degree k + 2. On 2k + 4 Chebyshev points
/// that reaches 1/√2 of its maximum along each axis, and its leading part nearly all of it.
constexpr double sampling_margin = 2;

/// The polynomials are rounded to about this.
constexpr double negligible_misfit = 1e-10;

/// One coefficient of one cell: a product of powers of the given fields, and its polynomial.
struct FittedCoefficient {
  std::vector<std::pair<const MediumField *, int>> factors;
  PointFunction fitted;
  int degree;
  /// Whether the misfit is a ratio less 1, or a difference.
  bool is_relative;

  [[nodiscard]] double between(const double given, const double polynomial) const {
    if (!std::isfinite(given) || (is_relative && !(given > 0 && polynomial > 0)))
      return HUGE_VAL;
    return std::abs(given - polynomial) / (is_relative ? std::min(given, polynomial) : 1);
  }

  [[nodiscard]] Enclosure enclose(const SpaceTimeBox &box) const {
    Enclosure product{{1, 1}};
    for (const auto &[field, exponent] : factors) {
      const auto [range, roughness] = field->enclose(box);
      const double a = std::pow(std::max(range.lower, 0.), exponent);
      const double b = std::pow(range.upper, exponent);
      product = {{product.range.lower * std::min(a, b), product.range.upper * std::max(a, b)},
                 std::max(product.roughness, roughness)};
    }
    return product;
  }

  [[nodiscard]] double sample(const Subcell &piece, const std::vector<Point> &points) const {
    const std::vector<Point> places = piece.to_space(points);
    const Vector polynomial = fitted(piece.to_cell(points));
    Vector given = Vector::Ones(polynomial.size());
    for (const auto &[field, exponent] : factors) {
      const Vector values = field->values(places);
      if (!(values.array() >= 0).all())
        return HUGE_VAL;
      for (int i = 0; i < std::abs(exponent); ++i)
        given = given.cwiseProduct(exponent > 0 ? values : Vector(values.cwiseInverse()));
    }
    double largest = 0;
    for (Eigen::Index q = 0; q < given.size(); ++q)
      largest = std::max(largest, between(given[q], polynomial[q]));
    return sampling_margin * largest;
  }

  [[nodiscard]] double misfit(const Space &space, const std::size_t cell) const {
    constexpr std::size_t most_pieces = 512;
    const CellType &type = space.cell_type();
    std::array<bool, 3> axes{};
    for (const auto &factor : factors)
      for (int d = 0; d < type.dim; ++d)
        axes[d] =
            axes[d] || (factor.first->formula && factor.first->formula->depends_on(Variable(d)));
    const std::vector<Point> points = chebyshev_grid(type, 2 * space.element().degree() + 4);

    double largest = 0;
    std::vector<Subcell> pieces{Subcell(space, cell, axes)};
    for (std::size_t next = 0; next < pieces.size(); ++next) {
      const Subcell piece = pieces[next];
      const auto [range, roughness] = enclose(piece.box({}));
      if (roughness <= 1) {
        largest = std::max(largest, sample(piece, points));
      } else if (pieces.size() < most_pieces && piece.fraction() > 1e-6 && piece.is_divisible()) {
        for (const Subcell &half : piece.bisect())
          pieces.push_back(half);
      } else {
        // A piece of a hex is a box in the reference cell, so the degree stays.
        const Interval own = polynomial_range(
            type, degree, [&](const auto &at) { return fitted(piece.to_cell(at)); });
        largest =
            std::max({largest, between(range.lower, own.upper), between(range.upper, own.lower)});
      }
    }
    return largest;
  }
};

} // namespace

MediumMisfit measure_misfit(const Space &space, const std::size_t cell) {
  MediumMisfit result;
  if (space.medium() == nullptr)
    return result;
  const RegionMedium &region = space.medium()->regions[space.cell(cell).region];
  const CellClass &properties = space.cell_class(cell);
  const CellMedium fitted = properties.medium
                                ? *properties.medium
                                : CellMedium{CellPolynomial(properties.material.density),
                                             CellPolynomial(properties.material.stiffness()),
                                             CellPolynomial(properties.material.attenuation)};
  const auto coefficient = [](const CellPolynomial &polynomial, const bool is_relative) {
    return FittedCoefficient{{},
                             [&polynomial](const auto &at) { return polynomial.values(at); },
                             polynomial.degree(),
                             is_relative};
  };
  const auto ratio = [&](const RegionMedium::Powers &powers, const CellPolynomial &polynomial) {
    if (!region.is_formula(powers))
      return 1.;
    FittedCoefficient product = coefficient(polynomial, true);
    product.factors.emplace_back(&region.density, powers[0]);
    if (powers[1] != 0)
      product.factors.emplace_back(&region.wave_speed, powers[1]);
    const double misfit = product.misfit(space, cell);
    return misfit <= negligible_misfit ? 1 : 1 + misfit;
  };
  result.density = ratio(region.powers_in_mu(), fitted.density);
  result.stiffness = ratio(region.powers_in_kappa(), fitted.stiffness);

  if (region.attenuation.formula) {
    FittedCoefficient gamma = coefficient(
        fitted.given_attenuation ? *fitted.given_attenuation : fitted.attenuation, false);
    gamma.factors.emplace_back(&region.attenuation, 1);
    const double misfit = gamma.misfit(space, cell);
    result.attenuation = misfit <= negligible_misfit * properties.material.attenuation ? 0 : misfit;
  }
  return result;
}

} // namespace wavebound
