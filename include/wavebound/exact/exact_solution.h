#pragma once

#include <wavebound/formula/expression.h>
#include <wavebound/lac/dense.h>
#include <wavebound/time/time_grid.h>

#include <vector>

namespace wavebound {

/// A solution as u = Σⱼ aⱼ(t) χⱼ(x), with few terms. The χⱼ are then evaluated once, and not at
/// every time.
class Expansion {
public:
  /// A row for each j and a column for each time.
  struct Amplitudes {
    Matrix values;
    Matrix rates;
  };

  virtual ~Expansion() = default;

  [[nodiscard]] virtual int size() const = 0;

  /// At the times first, first + spacing, and so on.
  [[nodiscard]] virtual Amplitudes amplitudes(double first, double spacing, int count) const = 0;

  /// The χⱼ, then their derivatives along each axis: a row for each point and a column for each j.
  [[nodiscard]] virtual std::vector<Matrix> shapes(const std::vector<Point> &points) const = 0;

  /// The size of a box in units of the shortest scale of the χⱼ, and that of a time span for the
  /// aⱼ.
  [[nodiscard]] virtual double roughness_in_space(SpaceTimeBox box) const = 0;
  [[nodiscard]] virtual double roughness_in_time(double span) const = 0;
};

/// A known solution, against which the true error is measured.
class ExactSolution {
public:
  virtual ~ExactSolution() = default;

  /// An expansion that holds on the steps of a range. It is the previous one if that still holds.
  [[nodiscard]] virtual std::shared_ptr<const Expansion> expand(const IntervalRange &range,
                                                                double time_step) = 0;

  [[nodiscard]] virtual Vector values(const std::vector<Point> &points, double time) const = 0;

  /// Whether it is a formula that stands for a start from rest, but may leave a faint tail at t =
  /// 0.
  [[nodiscard]] virtual bool starts_faintly(const TimeGrid & /*grid*/) const { return false; }
};

} // namespace wavebound
