#include <wavebound/formula/parser.h>

namespace wavebound::formula {
namespace {

/// The derivative of an operation in terms of its arguments a, b, c, their derivatives d, e, f, its
/// own value g and its exponent h.
std::string_view rule(const Operation operation) {
  switch (operation) {
  case Operation::variable:
    return "1";
  case Operation::negate:
    return "-d";
  case Operation::power:
    return "h * a^(h - 1) * d";
  case Operation::abs:
    return "sign(a) * d";
  case Operation::sqrt:
    return "d / (2*g)";
  case Operation::exp:
    return "d * g";
  case Operation::log:
    return "d / a";
  case Operation::sin:
    return "d * cos(a)";
  case Operation::cos:
    return "-d * sin(a)";
  case Operation::asin:
    return "d / sqrt(1 - a^2)";
  case Operation::atan:
    return "d / (1 + a^2)";
  case Operation::sinh:
    return "d * cosh(a)";
  case Operation::tanh:
    return "d * (1 - g^2)";
  case Operation::asinh:
    return "d / sqrt(1 + a^2)";
  case Operation::erf:
    return "2/sqrt(pi) * d * exp(-a^2)";
  case Operation::erfc:
    return "-2/sqrt(pi) * d * exp(-a^2)";
  case Operation::add:
    return "d + e";
  case Operation::subtract:
    return "d - e";
  case Operation::multiply:
    return "d*b + a*e";
  case Operation::divide:
    return "(d - g*e) / b";
  case Operation::min:
    return "b < a ? e : d";
  case Operation::max:
    return "b > a ? e : d";
  case Operation::atan2:
    return "(d*b - a*e) / (a^2 + b^2)";
  case Operation::select:
    return "a ? e : f";
  default:
    return "0";
  }
}

} // namespace

Formula differentiate(const Formula &formula, const Variable variable) {
  // The nodes of a formula are distinct, so they keep their ids.
  Builder builder;
  for (const Node &node : formula)
    builder.insert(node);

  std::vector<Id> derivatives(formula.size(), builder.constant(0));
  for (Id id = 0; id < formula.size(); ++id) {
    const Node &node = formula[id];
    if (!(node.variables & bit(variable)))
      continue;
    const auto [a, b, c] = node.arguments;
    derivatives[id] = node.table
                          ? builder.table(std::make_shared<const Spline>(node.table->derivative()))
                          : substitute(builder, rule(node.operation),
                                       {a, b, c, derivatives[a], derivatives[b], derivatives[c], id,
                                        builder.constant(node.number)});
  }
  return builder.finish(derivatives.back());
}

} // namespace wavebound::formula
