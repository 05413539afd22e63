#pragma once

#include <wavebound/base/point.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace wavebound {

namespace formula {
struct Node;
}

enum class Variable { x, y, z, t };

struct Interval {
  double lower = 0;
  double upper = 0;
};

/// Ranges of x, y, z and t.
using SpaceTimeBox = std::array<Interval, 4>;

/// What interval arithmetic proves about an expression on a box.
struct Enclosure {
  /// Holds every value. Infinite where the expression may be unbounded or undefined, except
  /// that a condition which switches in the box is trusted to guard the domains of its branches.
  Interval range;

  /// The size of the box in units of the expression's shortest scale there. At 1 or below no
  /// feature can hide between the points of a Gauss rule. Infinite across a jump, a kink or a
  /// singularity.
  double roughness = 0;
};

/// A formula in x, y, z and t, as users write it in a parameter file.
///
/// deal.II's FunctionParser can only sample a formula, and no sampling can rule out a narrow peak.
/// The guarantee needs enclosures, hence this class. Copies share the parsed formula.
class Expression {
public:
  /// What a formula may refer to.
  struct Scope {
    /// The number of space variables; 0 for a wavelet.
    int dim = 3;
    bool time = true;
    /// Where table(FILE) looks for a relative path.
    std::filesystem::path directory;
  };

  /// Throws an InputError that names the fault and its place in the text.
  Expression(const std::string &text, const Scope &scope);

  [[nodiscard]] double value(const Point &point, double time) const;

  /// At n points and one time.
  void values(const Point *points, std::size_t n, double time, double *result) const;

  /// At one point and n times.
  void values(const Point &point, const double *times, std::size_t n, double *result) const;

  [[nodiscard]] Enclosure enclose(const SpaceTimeBox &box) const;

  [[nodiscard]] Expression derivative(Variable variable) const;

  [[nodiscard]] bool depends_on(Variable variable) const;

  /// The text as given.
  [[nodiscard]] const std::string &text() const;

  /// The text with an absolute path in each table(FILE).
  [[nodiscard]] const std::string &portable_text() const;

  /// The tables that it has read.
  [[nodiscard]] const std::vector<std::filesystem::path> &files() const;
  /// Equal for equal formulas and table contents, whatever their spacing or the table's path.
  [[nodiscard]] std::uint64_t fingerprint() const;

  /// For the code that looks inside a formula, or builds one: see formula.h.
  [[nodiscard]] const std::vector<formula::Node> &nodes() const;
  [[nodiscard]] static Expression from_nodes(const std::vector<formula::Node> &nodes,
                                             const std::string &name);

private:
  struct Program;
  explicit Expression(Program compiled);

  std::shared_ptr<const Program> program;
};

} // namespace wavebound
