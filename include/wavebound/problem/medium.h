#pragma once

#include <wavebound/formula/grid.h>
#include <wavebound/lac/dense.h>
#include <wavebound/problem/problem.h>

namespace wavebound {

/// A density, a wave speed or an attenuation: a number, a formula or a grid.
struct MediumField {
  double number = 0;
  std::optional<Expression> formula{};
  std::shared_ptr<const Grid> grid{};

  [[nodiscard]] bool varies() const { return formula || grid; }
  [[nodiscard]] Vector values(const std::vector<Point> &points) const;
  /// For a grid that is its range; for a formula it may be wider.
  [[nodiscard]] Enclosure enclose(const SpaceTimeBox &box) const;
  [[nodiscard]] std::uint64_t fingerprint() const;
};

/// The medium in one set of regions, as the user gave it.
struct RegionMedium {
  MediumField density, wave_speed, attenuation;
  bool acoustic = false;

  /// μ, κ and γ at some points, with the density and the speed.
  struct Values {
    Vector density, wave_speed, mu, kappa, gamma;
  };
  /// Throws an InputError where one is not finite or has the wrong sign.
  [[nodiscard]] Values values(const std::vector<Point> &points, int dim) const;

  /// The powers of the density and of the speed whose product is a coefficient.
  using Powers = std::array<int, 2>;
  [[nodiscard]] Powers powers_in_mu() const { return acoustic ? Powers{-1, -2} : Powers{1, 0}; }
  [[nodiscard]] Powers powers_in_kappa() const { return acoustic ? Powers{-1, 0} : Powers{1, 2}; }

  /// Whether a coefficient varies and no grid enters it. The bound is then for it as it is written.
  [[nodiscard]] bool is_formula(const Powers &powers) const;
  [[nodiscard]] bool varies() const {
    return density.varies() || wave_speed.varies() || attenuation.varies();
  }
};

/// An attenuation that grows towards the absorbing faces, like (1 − distance/width)².
struct Sponge {
  /// γ at the faces, in units of speed/width. A wave that crosses the layer and returns keeps
  /// exp(−strength/3) of its amplitude; a stronger layer would itself reflect more.
  static constexpr double strength = 10;

  double width = 0;
  /// The faces as triangles. In 2D and 1D their corners repeat.
  std::vector<std::array<Point, 3>> triangles;
};

/// A medium that is not constant on each region.
struct Medium {
  /// One for each entry of CoarseMesh::regions.sets.
  std::vector<RegionMedium> regions;
  std::optional<Sponge> sponge;

  [[nodiscard]] std::uint64_t fingerprint() const;
};

} // namespace wavebound
