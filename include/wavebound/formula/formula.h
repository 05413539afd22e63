#pragma once

#include <wavebound/formula/expression.h>
#include <wavebound/formula/spline.h>

#include <map>
#include <memory>
#include <tuple>
#include <vector>

/// The inner workings of Expression.
namespace wavebound::formula {

/// The primitives. Everything else that users can write is defined in terms of them.
enum class Operation {
  // No argument.
  constant,
  variable,
  // One argument.
  negate,
  power,
  abs,
  floor,
  sqrt,
  exp,
  log,
  sin,
  cos,
  asin,
  atan,
  sinh,
  tanh,
  asinh,
  erf,
  erfc,
  table,
  // Two arguments.
  add,
  subtract,
  multiply,
  divide,
  min,
  max,
  atan2,
  less,
  less_equal,
  equal,
  // Three arguments: a condition, the value where it is not zero, and the value elsewhere.
  select
};

/// The position of a node in its formula.
using Id = unsigned int;

struct Node {
  Operation operation = Operation::constant;
  /// Earlier nodes. Entries past n_arguments() are zero.
  std::array<Id, 3> arguments{};
  /// The value of a constant, the index of a variable, or the exponent of a power.
  double number = 0;
  std::shared_ptr<const Spline> table{};
  /// Bit v is set if the node depends on Variable v.
  unsigned int variables = 0;

  [[nodiscard]] int n_arguments() const;
};

/// Nodes in the order of evaluation, the result last. Equal subexpressions appear once.
using Formula = std::vector<Node>;

constexpr unsigned int bit(const Variable variable) {
  return 1U << static_cast<int>(variable);
}

/// Whether a power with this exponent is computed by multiplication.
bool is_integer(double exponent);

/// Makes a formula node by node. It folds constants, and rewrites squares so that interval
/// arithmetic sees their sign and their smoothness.
class Builder {
public:
  Id constant(double value);
  Id variable(Variable variable);
  Id power(Id base, double exponent);
  Id table(const std::shared_ptr<const Spline> &spline);

  /// Any other operation.
  Id make(Operation operation, Id a, Id b = 0, Id c = 0);

  /// Adds the node as it is, unless it is constant or already there.
  Id insert(Node node);

  [[nodiscard]] const Node &operator[](const Id id) const { return nodes[id]; }

  /// The nodes that the result needs.
  [[nodiscard]] Formula finish(Id result) const;

private:
  [[nodiscard]] bool is(const Id id, const Operation operation) const {
    return nodes[id].operation == operation;
  }
  [[nodiscard]] bool equals(const Id id, const double value) const {
    return is(id, Operation::constant) && nodes[id].number == value;
  }

  /// Whether the form of the node shows that it is never negative.
  [[nodiscard]] bool is_nonnegative(const Node &node) const;

  /// Whether the node is a constant multiple of an absolute value or of a root like √(x² + y²).
  [[nodiscard]] bool is_norm(Id id) const;

  Id multiply(Id a, Id b);

  Formula nodes;
  std::vector<bool> nonnegative;
  std::map<std::tuple<Operation, std::array<Id, 3>, std::uint64_t, const Spline *>, Id> known;
};

/// A node's values from those of its arguments, n at a time.
void apply(const Node &node, const std::array<const double *, 3> &arguments, std::size_t n,
           double *result);

/// The value of a node with one argument.
double apply(const Node &node, double argument);

/// One of the variables over a batch: entry i is first[i * stride]. A stride of 0 holds it fixed.
struct Samples {
  const double *first;
  std::size_t stride;
};

void evaluate(const Formula &formula, const std::array<Samples, 4> &variables, std::size_t n,
              double *result);

Enclosure enclose(const Formula &formula, const SpaceTimeBox &box);

struct Inspection {
  Enclosure enclosure;
  /// Bit v is set unless the formula is continuous along Variable v throughout the box.
  unsigned int jumps;
};
Inspection inspect(const Formula &formula, const SpaceTimeBox &box);

/// The comparisons a < b and a <= b of continuous sides that may switch in the box.
std::vector<Id> open_comparisons(const Formula &formula, const SpaceTimeBox &box);

/// The range on that part of the box where a comparison holds, or fails.
Interval enclose_where(const Formula &formula, const SpaceTimeBox &box, Id comparison, bool holds);

/// The derivative away from jumps and kinks.
Formula differentiate(const Formula &formula, Variable variable);

} // namespace wavebound::formula
