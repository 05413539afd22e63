#include <wavebound/base/hash.h>
#include <wavebound/formula/formula.h>

#include <cmath>

namespace wavebound::formula {

int Node::n_arguments() const {
  return (operation >= Operation::negate) + (operation >= Operation::add) +
         (operation >= Operation::select);
}

bool is_integer(const double exponent) {
  return exponent == std::floor(exponent) && std::abs(exponent) < 1e9;
}

Id Builder::constant(const double value) {
  return insert({Operation::constant, {}, value});
}

Id Builder::variable(const Variable variable) {
  return insert({Operation::variable, {}, static_cast<double>(variable), {}, bit(variable)});
}

Id Builder::table(const std::shared_ptr<const Spline> &spline) {
  return insert({Operation::table, {variable(Variable::t)}, 0, spline});
}

Id Builder::power(const Id base, const double exponent) {
  if (exponent == 0)
    return constant(1);
  if (exponent == 1)
    return base;
  if (exponent == 0.5)
    return make(Operation::sqrt, base);

  const Node inner = nodes[base];
  const auto [a, b, unused] = inner.arguments;
  if (is(base, Operation::power) && is_integer(inner.number) && is_integer(exponent) &&
      is_integer(inner.number * exponent))
    return power(a, inner.number * exponent);
  if (is_integer(exponent / 2) && is_norm(base)) {
    if (is(base, Operation::sqrt))
      return power(a, exponent / 2);
    if (inner.n_arguments() == 1)
      return power(a, exponent);
    // Only the square is multiplied out, since a high power of one factor alone may overflow.
    const Id first = power(a, 2);
    return power(make(inner.operation, first, power(b, 2)), exponent / 2);
  }
  return insert({Operation::power, {base}, exponent});
}

Id Builder::multiply(Id a, Id b) {
  if (is(b, Operation::constant))
    std::swap(a, b);
  if (equals(a, 0) || equals(b, 1))
    return a;
  if (equals(a, 1))
    return b;
  if (a == b)
    return power(a, 2);
  if (is(a, Operation::negate))
    return make(Operation::negate, multiply(nodes[a].arguments[0], b));

  // Products associate to the left, so 2*x*x and x*x*x arrive with the first x inside a.
  const Node left = nodes[a];
  if (is(a, Operation::multiply) && left.arguments[1] == b)
    return multiply(left.arguments[0], power(b, 2));
  if (is(a, Operation::power) && left.arguments[0] == b && left.number > 0)
    return power(b, left.number + 1);
  return insert({Operation::multiply, {a, b}});
}

Id Builder::make(const Operation operation, const Id a, const Id b, const Id c) {
  switch (operation) {
  case Operation::negate:
    if (is(a, Operation::negate))
      return nodes[a].arguments[0];
    break;
  case Operation::add:
    if (equals(a, 0) || equals(b, 0))
      return equals(a, 0) ? b : a;
    break;
  case Operation::subtract:
    if (equals(a, 0) || equals(b, 0))
      return equals(b, 0) ? a : make(Operation::negate, b);
    break;
  case Operation::multiply:
    return multiply(a, b);
  case Operation::divide:
    if (equals(b, 1) || (equals(a, 0) && !equals(b, 0)))
      return a;
    break;
  case Operation::select:
    if (is(a, Operation::constant) || b == c)
      return equals(a, 0) ? c : b;
    break;
  default:
    break;
  }
  return insert({operation, {a, b, c}});
}

Id Builder::insert(Node node) {
  std::array<const double *, 3> constants{};
  for (int i = 0; i < node.n_arguments(); ++i) {
    node.variables |= nodes[node.arguments[i]].variables;
    constants[i] = &nodes[node.arguments[i]].number;
  }
  if (node.n_arguments() > 0 && node.variables == 0) {
    double value = 0;
    apply(node, constants, 1, &value);
    return constant(value);
  }

  // The number may be NaN, which has no order. Its hash is one to one.
  const auto [entry, is_new] = known.try_emplace(
      {node.operation, node.arguments, mix_real(0, node.number), node.table.get()}, nodes.size());
  if (is_new) {
    nonnegative.push_back(is_nonnegative(node));
    nodes.push_back(std::move(node));
  }
  return entry->second;
}

bool Builder::is_nonnegative(const Node &node) const {
  switch (node.operation) {
  case Operation::constant:
    return node.number >= 0;
  case Operation::power:
    return is_integer(node.number / 2);
  case Operation::abs:
  case Operation::exp:
    return true;
  case Operation::add:
  case Operation::multiply:
  case Operation::divide:
    return nonnegative[node.arguments[0]] && nonnegative[node.arguments[1]];
  default:
    return false;
  }
}

bool Builder::is_norm(Id id) const {
  for (int depth = 0; depth < 8; ++depth) {
    const auto [a, b, unused] = nodes[id].arguments;
    if (is(id, Operation::negate) || (is(id, Operation::divide) && is(b, Operation::constant)))
      id = a;
    else if (is(id, Operation::multiply) && is(a, Operation::constant))
      id = b;
    else
      return is(id, Operation::abs) || (is(id, Operation::sqrt) && nonnegative[a]);
  }
  return false;
}

Formula Builder::finish(const Id result) const {
  std::vector<bool> needed(result + 1);
  needed[result] = true;
  for (Id id = result; id > 0; --id)
    for (int i = 0; needed[id] && i < nodes[id].n_arguments(); ++i)
      needed[nodes[id].arguments[i]] = true;

  Formula formula;
  std::vector<Id> new_ids(result + 1);
  for (Id id = 0; id <= result; ++id)
    if (needed[id]) {
      new_ids[id] = formula.size();
      Node &node = formula.emplace_back(nodes[id]);
      for (int i = 0; i < node.n_arguments(); ++i)
        node.arguments[i] = new_ids[node.arguments[i]];
    }
  return formula;
}

} // namespace wavebound::formula
