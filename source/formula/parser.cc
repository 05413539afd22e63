#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/functions.h>
#include <wavebound/formula/parser.h>
#include <wavebound/formula/scanner.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace wavebound::formula {
namespace {

constexpr std::size_t max_length = 20'000;
constexpr int max_depth = 100;
constexpr std::string_view standard_names = "xyzt";

/// a^b for a whole b, whatever the sign of a.
constexpr std::string_view whole_power =
    "(a < 0 && b != 2*floor(b/2) ? -1 : 1) * (b == 0 ? 1 : exp(b*log(abs(a))))";

struct Infix {
  std::string_view symbol;
  int precedence;
  std::variant<Operation, std::string_view> definition;
};

/// A symbol comes before those that it starts with.
constexpr std::array<Infix, 14> infixes{{{"||", 0, "a ? 1 : b ? 1 : 0"},
                                         {"|", 0, "a || b"},
                                         {"&&", 1, "a ? (b ? 1 : 0) : 0"},
                                         {"&", 1, "a && b"},
                                         {"==", 2, Operation::equal},
                                         {"!=", 2, "!(a == b)"},
                                         {"<=", 2, Operation::less_equal},
                                         {">=", 2, "b <= a"},
                                         {"<", 2, Operation::less},
                                         {">", 2, "b < a"},
                                         {"+", 3, Operation::add},
                                         {"-", 3, Operation::subtract},
                                         {"*", 4, Operation::multiply},
                                         {"/", 4, Operation::divide}}};
constexpr int comparison_precedence = 2;

/// Recursive descent, with precedence climbing for the infix operators.
class Parser {
public:
  Parser(Builder &target, const std::string_view formula, const Expression::Scope &allowed,
         const std::vector<Id> &bound, const std::string_view axes = "xyz")
      : builder(target), scanner(formula), scope(allowed), placeholders(bound),
        variable_names(std::string(axes) + 't') {
    parsed.standard_text = formula;
  }

  Id whole_text() {
    const Id result = conditional();
    if (!scanner.at_end())
      scanner.reject("an operator");
    return result;
  }

  Parsed finish() && {
    parsed.formula = builder.finish(whole_text());
    parsed.portable_text = portable_text();
    return std::move(parsed);
  }

private:
  [[nodiscard]] std::string portable_text() const {
    return rewritten + std::string(scanner.since(rewritten_up_to));
  }

  /// Calls a rule that can recur without bound.
  Id nested(Id (Parser::*rule)()) {
    if (++depth > max_depth)
      scanner.fail(scanner.position(),
                   concat("the formula is nested more than ", max_depth, " deep. Simplify it."));
    const Id result = (this->*rule)();
    --depth;
    return result;
  }

  Id conditional() {
    const Id condition = infix(0);
    if (!scanner.accept("?"))
      return condition;
    const Id if_true = nested(&Parser::conditional);
    scanner.expect(":");
    return builder.make(Operation::select, condition, if_true, nested(&Parser::conditional));
  }

  Id infix(const int lowest_precedence) {
    Id left = prefix();
    for (bool compared = false;;) {
      const std::size_t place = scanner.position();
      const auto found = std::find_if(infixes.begin(), infixes.end(), [&](const Infix &entry) {
        return entry.precedence >= lowest_precedence && scanner.accept(entry.symbol);
      });
      if (found == infixes.end())
        return left;
      if (found->precedence == comparison_precedence && std::exchange(compared, true))
        scanner.fail(place, "comparisons cannot be chained. Write a < x && x < b.");
      const Id right = infix(found->precedence + 1);
      if (found->symbol == "&" || found->symbol == "|")
        parsed.has_fractional_condition |= !is_whole(left) || !is_whole(right);
      left = define(found->definition, {left, right});
    }
  }

  /// A sign binds less tightly than a power: -x^2 = -(x^2).
  Id prefix() {
    if (scanner.accept("-"))
      return builder.make(Operation::negate, nested(&Parser::prefix));
    if (scanner.accept("+"))
      return nested(&Parser::prefix);
    if (scanner.accept("!"))
      return substitute(builder, "a ? 0 : 1", {nested(&Parser::prefix)});

    const Id base = primary();
    if (!scanner.accept("^"))
      return base;
    const Id exponent = nested(&Parser::prefix);
    if (const std::optional<double> value = constant(exponent))
      return builder.power(base, *value);
    const bool may_alternate = constant(base).value_or(-1) < 0 && is_whole(exponent);
    return substitute(builder, may_alternate ? whole_power : "exp(b*log(a))", {base, exponent});
  }

  Id primary() {
    const std::size_t place = scanner.position();
    if (const std::optional<double> number = scanner.number())
      return builder.constant(*number);
    if (const std::optional<std::string> name = scanner.name())
      return symbol(*name, place);
    if (!scanner.accept("("))
      scanner.reject("a number, a name or \"(\"");
    const Id result = nested(&Parser::conditional);
    scanner.expect(")");
    return result;
  }

  Id symbol(const std::string &name, const std::size_t place) {
    if (name.size() == 1 && static_cast<std::size_t>(name[0] - 'a') < placeholders.size())
      return placeholders[name[0] - 'a'];
    if (const std::size_t v = variable_names.find(name); name.size() == 1 && v != name.npos) {
      parsed.standard_text[place] = standard_names[v];
      return variable(Variable(v), name, place);
    }

    const std::string lower_case = words::normalize(name);
    if (lower_case == "pi" || lower_case == "_pi")
      return builder.constant(M_PI);
    if (lower_case == "table")
      return table(place);
    if (lower_case == "gaussian")
      return gaussian(place);
    for (const Function &function : functions())
      if (function.name == lower_case)
        return call(function, place);
    scanner.fail(place, concat("unknown symbol ", words::cite(name), ". ", suggestion(lower_case)));
  }

  [[nodiscard]] std::string suggestion(const std::string &name) const {
    std::vector<std::string> names{"gaussian", "table"};
    for (const Function &function : functions())
      names.emplace_back(function.name);
    std::vector<std::string> similar;
    for (const std::string &candidate : names)
      if (words::edit_distance(name, candidate) <= name.size() / 3)
        similar.push_back(candidate);
    if (!similar.empty())
      return "Did you mean " + words::join(similar, " or ") + "?";
    return concat("Use numbers, pi, ", allowed_variables(), " and the functions ",
                  words::join(names), ".");
  }

  [[nodiscard]] bool allows(const Variable v) const {
    return v == Variable::t ? scope.time : static_cast<int>(v) < scope.dim;
  }

  [[nodiscard]] std::string allowed_variables() const {
    std::vector<std::string> names;
    for (int v = 0; v < 4; ++v)
      if (allows(Variable(v)))
        names.emplace_back(1, variable_names[v]);
    return names.empty() ? "no variable" : words::join(names);
  }

  /// `name` is the variable itself, or a function that depends on it.
  Id variable(const Variable v, const std::string_view name, const std::size_t place) {
    if (!allows(v))
      scanner.fail(place, concat(name, " cannot be used here: this formula may depend on ",
                                 allowed_variables(), " only",
                                 variable_names == standard_names || scope.dim == 0
                                     ? ""
                                     : ", which span the plane of the mesh",
                                 ". Remove it."));
    return builder.variable(v);
  }

  std::vector<Id> arguments(const std::string_view name, const std::size_t count,
                            const std::size_t place, const std::string &meaning = "") {
    scanner.expect("(");
    std::vector<Id> result;
    if (!scanner.accept(")")) {
      do
        result.push_back(nested(&Parser::conditional));
      while (scanner.accept(","));
      scanner.expect(")");
    }
    if (result.size() != count)
      scanner.fail(place, concat(name, " takes ", count, count == 1 ? " argument" : " arguments",
                                 meaning, ", not ", result.size(), ". ",
                                 result.size() > count &&
                                         words::has_comma_between_digits(scanner.since(place))
                                     ? "If this is a decimal comma, write a decimal point."
                                     : "Correct the call."));
    return result;
  }

  Id call(const Function &function, const std::size_t place) {
    if (!function.is_wavelet) {
      const std::vector<Id> given = arguments(function.name, function.n_arguments, place);
      parsed.has_fractional_condition |= function.name == "if" && !is_whole(given[0]);
      return define(function.definition, given);
    }
    variable(Variable::t, function.name, place);
    const std::vector<Id> frequency = arguments(function.name, 1, place, " (the peak frequency)");
    if (!(constant(frequency[0]).value_or(0) > 0))
      scanner.fail(place, concat("give ", function.name, " a positive number as its frequency."));
    return define(function.definition, frequency);
  }

  Id gaussian(const std::size_t place) {
    variable(Variable::x, "gaussian", place);
    const std::vector<Id> given = arguments("gaussian", scope.dim + 1, place,
                                            concat(" in ", scope.dim, "D (centre and width)"));
    if (!(constant(given.back()).value_or(1) > 0))
      scanner.fail(place, "give gaussian a positive width.");
    Id squared_distance = builder.constant(0);
    for (int d = 0; d < scope.dim; ++d)
      squared_distance = substitute(builder, "a + (b - c)^2",
                                    {squared_distance, builder.variable(Variable(d)), given[d]});
    return substitute(builder, "exp(a * (-1/b^2))", {squared_distance, given.back()});
  }

  Id table(const std::size_t place) {
    variable(Variable::t, "table", place);
    scanner.expect("(");
    rewritten = portable_text();
    const std::filesystem::path file = std::filesystem::absolute(scope.directory / scanner.path());
    rewritten += words::quote(file.string());
    rewritten_up_to = scanner.position();
    std::optional<double> interval;
    if (scanner.accept(",")) {
      interval = constant(nested(&Parser::conditional));
      if (!(interval.value_or(0) > 0))
        scanner.fail(place, "give table a positive number as its sampling interval.");
    }
    scanner.expect(")");
    std::shared_ptr<const Spline> &spline = splines[{file, interval}];
    if (!spline) {
      parsed.files.push_back(file);
      parsed.tables.push_back(read_wavelet_table(file, interval));
      spline = std::make_shared<const Spline>(parsed.tables.back());
    }
    return builder.table(spline);
  }

  Id define(const std::variant<Operation, std::string_view> &definition, std::vector<Id> given) {
    if (const auto *text = std::get_if<std::string_view>(&definition))
      return substitute(builder, *text, given);
    given.resize(3);
    return builder.make(std::get<Operation>(definition), given[0], given[1], given[2]);
  }

  [[nodiscard]] std::optional<double> constant(const Id id) const {
    return builder[id].variables == 0 ? std::optional(builder[id].number) : std::nullopt;
  }

  /// Whether the form of a node shows that its values are whole numbers.
  bool is_whole(const Id id) {
    while (whole.size() <= id)
      whole.push_back(is_whole_given_arguments(builder[whole.size()]));
    return whole[id];
  }

  [[nodiscard]] bool is_whole_given_arguments(const Node &node) const {
    const auto [a, b, c] = node.arguments;
    switch (node.operation) {
    case Operation::constant:
      return node.number == std::floor(node.number);
    case Operation::floor:
    case Operation::less:
    case Operation::less_equal:
    case Operation::equal:
      return true;
    case Operation::negate:
    case Operation::abs:
      return whole[a];
    case Operation::power:
      return whole[a] && node.number > 0 && is_integer(node.number);
    case Operation::add:
    case Operation::subtract:
    case Operation::multiply:
    case Operation::min:
    case Operation::max:
      return whole[a] && whole[b];
    case Operation::select:
      return whole[b] && whole[c];
    default:
      return false;
    }
  }

  Builder &builder;
  Scanner scanner;
  Expression::Scope scope;
  std::vector<Id> placeholders;
  std::string variable_names;
  int depth = 0;
  std::vector<bool> whole;

  Parsed parsed;
  std::map<std::pair<std::filesystem::path, std::optional<double>>, std::shared_ptr<const Spline>>
      splines;
  /// The text before `rewritten_up_to`, with absolute paths.
  std::string rewritten;
  std::size_t rewritten_up_to = 0;
};

} // namespace

Parsed parse(const std::string &text, const Expression::Scope &scope, const std::string_view axes) {
  if (text.size() > max_length)
    throw InputError(concat("The formula ", words::cite(text), " has more than ", max_length,
                            " characters. Shorten it, or give a wavelet as table(FILE)."));
  Builder builder;
  Parsed parsed = Parser(builder, text, scope, {}, axes).finish();
  for (const Node &node : parsed.formula)
    if (!std::isfinite(node.number))
      throw InputError(concat("A constant part of ", words::cite(text), " is not finite. Look for ",
                              "a division by zero, an overflow or an argument out of range."));
  return parsed;
}

Id substitute(Builder &builder, const std::string_view text, const std::vector<Id> &arguments) {
  return Parser(builder, text, {}, arguments).whole_text();
}

} // namespace wavebound::formula
