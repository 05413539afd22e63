#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/formula/expression.h>
#include <wavebound/formula/parser.h>

namespace wavebound {

struct Expression::Program : formula::Parsed {
  std::string text;
};

Expression::Expression(Program compiled) {
  // The splines hold the same numbers.
  compiled.tables.clear();
  program = std::make_shared<const Program>(std::move(compiled));
}

Expression::Expression(const std::string &text, const Scope &scope)
    : Expression(Program{formula::parse(text, scope), text}) {}

double Expression::value(const Point &point, const double time) const {
  double result = 0;
  values(&point, 1, time, &result);
  return result;
}

void Expression::values(const Point *points, const std::size_t n, const double time,
                        double *result) const {
  static_assert(sizeof(Point) == 3 * sizeof(double));
  if (n == 0)
    return;
  const double *x = points->data();
  formula::evaluate(program->formula, {{{x, 3}, {x + 1, 3}, {x + 2, 3}, {&time, 0}}}, n, result);
}

void Expression::values(const Point &point, const double *times, const std::size_t n,
                        double *result) const {
  const double *x = point.data();
  formula::evaluate(program->formula, {{{x, 0}, {x + 1, 0}, {x + 2, 0}, {times, 1}}}, n, result);
}

Enclosure Expression::enclose(const SpaceTimeBox &box) const {
  return formula::enclose(program->formula, box);
}

Expression Expression::derivative(const Variable variable) const {
  const std::string name = concat("d/d", "xyzt"[static_cast<int>(variable)], " (", text(), ")");
  return from_nodes(formula::differentiate(program->formula, variable), name);
}

const formula::Formula &Expression::nodes() const {
  return program->formula;
}

Expression Expression::from_nodes(const formula::Formula &nodes, const std::string &name) {
  return Expression(Program{{nodes, name}, name});
}

bool Expression::depends_on(const Variable variable) const {
  return program->formula.back().variables & formula::bit(variable);
}

const std::string &Expression::text() const {
  return program->text;
}

const std::string &Expression::portable_text() const {
  return program->portable_text;
}

const std::vector<std::filesystem::path> &Expression::files() const {
  return program->files;
}

std::uint64_t Expression::fingerprint() const {
  std::uint64_t hash = 0;
  for (const formula::Node &node : program->formula) {
    hash = mix_real(mix(hash, static_cast<std::uint64_t>(node.operation)), node.number);
    for (const formula::Id argument : node.arguments)
      hash = mix(hash, argument);
    if (node.table)
      for (const double number : node.table->numbers())
        hash = mix_real(hash, number);
  }
  return hash;
}

} // namespace wavebound
