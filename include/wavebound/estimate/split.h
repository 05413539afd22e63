#pragma once

#include <Eigen/Core>

#include <array>
#include <cmath>

namespace wavebound {

/// A positive number as a sum of parts, each with a cause of its own.
class Split {
public:
  enum Part {
    /// The error in space at one time.
    space,
    /// What that error adds up to over time.
    dispersion,
    time_step,
    /// The step's error at absorbing boundaries and in attenuation, which is always of order 2.
    absorption,
    /// What the steps miss of the data.
    sampling,
    /// The error at t = 0.
    start,
    /// What the mass solves leave, and round-off.
    solver,
    /// The difference between a formula for the medium and its polynomials on the cells.
    medium,
    n_parts
  };
  /// For summary.json, and for the report.
  static constexpr std::array<const char *, n_parts> keys{
      "space", "dispersion", "time_step", "absorption", "sampling", "start", "solver", "medium"};
  static constexpr std::array<const char *, n_parts> descriptions{"the mesh, at that time",
                                                                  "the mesh, added up over time",
                                                                  "the time step",
                                                                  "the time step, in absorption",
                                                                  "sampling the data in time",
                                                                  "the start",
                                                                  "linear solves and round-off",
                                                                  "fitting the medium"};

  using Parts = Eigen::Array<double, n_parts, 1>;

  Split() = default;
  explicit Split(Parts all) : parts(std::move(all)) {}
  Split(const Part part, const double size) { parts[part] = size; }

  [[nodiscard]] double total() const { return parts.sum(); }
  [[nodiscard]] double operator[](const Part part) const { return parts[part]; }
  [[nodiscard]] Split operator+(const Split &other) const { return Split(parts + other.parts); }
  [[nodiscard]] Split operator*(const double factor) const { return Split(factor * parts); }

  /// These keep the shares of the parts.
  [[nodiscard]] Split square() const { return *this * total(); }
  [[nodiscard]] Split root() const {
    return total() > 0 ? *this * (1 / std::sqrt(total())) : *this;
  }

  /// 1 for the parts that a shorter step reduces, and 0 for the others.
  static Parts in_time() {
    Parts mask = Parts::Zero();
    mask[time_step] = mask[absorption] = mask[sampling] = 1;
    return mask;
  }

  Parts parts = Parts::Zero();
};

inline Split hypot(const Split &a, const Split &b) {
  return (a.square() + b.square()).root();
}

} // namespace wavebound
