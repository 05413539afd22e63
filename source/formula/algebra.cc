#include <wavebound/formula/algebra.h>
#include <wavebound/formula/parser.h>

#include <algorithm>
#include <optional>

namespace wavebound::formula {
namespace {

constexpr std::size_t most_products = 16;

/// Adds a formula, with another node for t if one is given.
Id append(Builder &builder, const Formula &formula, const std::optional<Id> time = {}) {
  std::vector<Id> ids;
  for (Node node : formula) {
    for (int i = 0; i < node.n_arguments(); ++i)
      node.arguments[i] = ids[node.arguments[i]];
    const bool is_time =
        node.operation == Operation::variable && node.variables == bit(Variable::t);
    ids.push_back(is_time && time ? *time : builder.insert(node));
  }
  return ids.back();
}

struct Factors {
  Id of_time, of_space;
};
/// Empty for a node that is no sum of products.
using Separated = std::vector<Factors>;

Separated separate_node(Builder &builder, const Id id, const std::vector<Separated> &earlier) {
  const Node node = builder[id];
  const Id one = builder.constant(1);
  const auto is_of_space = [&](const Id other) {
    return (builder[other].variables & bit(Variable::t)) == 0;
  };
  const auto is_pure = [&](const Id other) {
    return is_of_space(other) || builder[other].variables == bit(Variable::t);
  };
  if (is_pure(id))
    return {is_of_space(id) ? Factors{one, id} : Factors{id, one}};
  for (int i = 0; i < node.n_arguments(); ++i)
    if (earlier[node.arguments[i]].empty())
      return {};

  Separated result;
  // Changes that factor a of each product which has the variables of the pure node b.
  const auto take = [&](const Id from, const std::string_view change, const Id pure) {
    for (Factors factors : earlier[from]) {
      Id &factor = is_of_space(pure) ? factors.of_space : factors.of_time;
      factor = substitute(builder, change, {factor, pure});
      result.push_back(factors);
    }
  };
  const auto [a, b, c] = node.arguments;
  if (node.operation == Operation::negate) {
    take(a, "-a", one);
  } else if (node.operation == Operation::add || node.operation == Operation::subtract) {
    take(a, "a", one);
    take(b, node.operation == Operation::add ? "a" : "-a", one);
  } else if (node.operation == Operation::multiply) {
    for (const Factors &left : earlier[a])
      for (const Factors &right : earlier[b])
        result.push_back({builder.make(Operation::multiply, left.of_time, right.of_time),
                          builder.make(Operation::multiply, left.of_space, right.of_space)});
  } else if (node.operation == Operation::divide && is_pure(b)) {
    take(a, "a/b", b);
  } else if (node.operation == Operation::select && is_pure(a)) {
    take(b, "b ? a : 0", a);
    take(c, "b ? 0 : a", a);
  }
  return result.size() <= most_products ? result : Separated{};
}

} // namespace

std::vector<Product> separate(const Expression &expression) {
  // The nodes of a formula are distinct, so they keep their ids.
  Builder builder;
  append(builder, expression.nodes());
  std::vector<Separated> separated;
  for (Id id = 0; id < expression.nodes().size(); ++id)
    separated.push_back(separate_node(builder, id, separated));

  const Id zero = builder.constant(0);
  std::vector<Product> products;
  for (const auto &[of_time, of_space] : separated.back())
    if (of_time != zero && of_space != zero)
      products.push_back({Expression::from_nodes(builder.finish(of_time), expression.text()),
                          Expression::from_nodes(builder.finish(of_space), expression.text())});
  return products;
}

Expression add_products(const Expression &first, const std::vector<Product> &products) {
  Builder builder;
  Id sum = append(builder, first.nodes());
  for (const auto &[of_time, of_space] : products)
    sum = substitute(builder, "a + b*c",
                     {sum, append(builder, of_time.nodes()), append(builder, of_space.nodes())});
  return Expression::from_nodes(builder.finish(sum), first.text());
}

Expression filter_in_time(const Expression &wavelet, const std::vector<double> &weights,
                          const double spacing) {
  Builder builder;
  Id sum = builder.constant(0);
  const int reach = static_cast<int>(weights.size()) / 2;
  for (int j = -reach; j <= reach; ++j) {
    const Id time =
        builder.make(Operation::add, builder.variable(Variable::t), builder.constant(j * spacing));
    sum = substitute(
        builder, "a + b*(c > 0 ? d : 0)",
        {sum, builder.constant(weights[j + reach]), time, append(builder, wavelet.nodes(), time)});
  }
  return Expression::from_nodes(builder.finish(sum), wavelet.text());
}

bool switches_in_space(const Expression &expression) {
  constexpr std::array switches{Operation::abs, Operation::floor, Operation::min,
                                Operation::max, Operation::less,  Operation::less_equal};
  return std::any_of(expression.nodes().begin(), expression.nodes().end(), [&](const Node &node) {
    return (node.variables & ~bit(Variable::t)) != 0 &&
           std::find(switches.begin(), switches.end(), node.operation) != switches.end();
  });
}

} // namespace wavebound::formula
