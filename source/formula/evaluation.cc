#include <wavebound/formula/formula.h>

#include <algorithm>
#include <cmath>

namespace wavebound::formula {
namespace {

/// Enough values at a time to hide the cost of dispatch, and few enough to stay in the cache.
constexpr std::size_t chunk_size = 64;

/// Squares and multiplies along the binary digits of the exponent.
void integer_power(const double *base, const int exponent, const std::size_t n, double *result) {
  const int size = std::abs(exponent);
  int digit = 1;
  while (2 * digit <= size)
    digit *= 2;
  const double *so_far = base;
  for (digit /= 2; digit > 0; digit /= 2, so_far = result) {
    for (std::size_t i = 0; i < n; ++i)
      result[i] = so_far[i] * so_far[i];
    if (size & digit)
      for (std::size_t i = 0; i < n; ++i)
        result[i] *= base[i];
  }
  if (exponent < 0)
    for (std::size_t i = 0; i < n; ++i)
      result[i] = 1 / so_far[i];
}

} // namespace

void apply(const Node &node, const std::array<const double *, 3> &arguments, const std::size_t n,
           double *result) {
  const double *a = arguments[0], *b = arguments[1], *c = arguments[2];
  const auto each = [&](const auto &value) {
    for (std::size_t i = 0; i < n; ++i)
      result[i] = value(i);
  };
  const auto call = [&](double (*function)(double)) {
    each([&](auto i) { return function(a[i]); });
  };

  switch (node.operation) {
  case Operation::constant:
  case Operation::variable:
    return each([&](auto) { return node.number; });
  case Operation::negate:
    return each([&](auto i) { return -a[i]; });
  case Operation::power:
    if (is_integer(node.number))
      return integer_power(a, static_cast<int>(node.number), n, result);
    return each([&](auto i) { return std::pow(a[i], node.number); });
  case Operation::abs:
    return each([&](auto i) { return std::abs(a[i]); });
  case Operation::floor:
    return each([&](auto i) { return std::floor(a[i]); });
  case Operation::sqrt:
    return each([&](auto i) { return std::sqrt(a[i]); });
  case Operation::exp:
    // The library is slow to report an underflow, which most points of a narrow source cause.
    return each([&](auto i) { return a[i] < -746 ? 0 : std::exp(a[i]); });
  case Operation::log:
    return call(std::log);
  case Operation::sin:
    return call(std::sin);
  case Operation::cos:
    return call(std::cos);
  case Operation::asin:
    return call(std::asin);
  case Operation::atan:
    return call(std::atan);
  case Operation::sinh:
    return call(std::sinh);
  case Operation::tanh:
    return call(std::tanh);
  case Operation::asinh:
    return call(std::asinh);
  case Operation::erf:
    return call(std::erf);
  case Operation::erfc:
    return call(std::erfc);
  case Operation::table:
    return each([&](auto i) { return node.table->value(a[i]); });
  case Operation::add:
    return each([&](auto i) { return a[i] + b[i]; });
  case Operation::subtract:
    return each([&](auto i) { return a[i] - b[i]; });
  case Operation::multiply:
    return each([&](auto i) { return a[i] * b[i]; });
  case Operation::divide:
    return each([&](auto i) { return a[i] / b[i]; });
  case Operation::min:
    return each([&](auto i) { return b[i] < a[i] || std::isnan(b[i]) ? b[i] : a[i]; });
  case Operation::max:
    return each([&](auto i) { return b[i] > a[i] || std::isnan(b[i]) ? b[i] : a[i]; });
  case Operation::atan2:
    return each([&](auto i) { return std::atan2(a[i], b[i]); });
  case Operation::less:
    return each([&](auto i) { return a[i] < b[i] ? 1. : 0.; });
  case Operation::less_equal:
    return each([&](auto i) { return a[i] <= b[i] ? 1. : 0.; });
  case Operation::equal:
    return each([&](auto i) { return a[i] == b[i] ? 1. : 0.; });
  case Operation::select:
    return each([&](auto i) { return a[i] != 0 ? b[i] : c[i]; });
  }
}

double apply(const Node &node, const double argument) {
  double result = 0;
  apply(node, {&argument, &argument, &argument}, 1, &result);
  return result;
}

void evaluate(const Formula &formula, const std::array<Samples, 4> &variables, const std::size_t n,
              double *result) {
  unsigned int varying = 0;
  for (int v = 0; v < 4; ++v)
    varying |= variables[v].stride > 0 ? bit(Variable(v)) : 0;

  // A row of values for each node.
  const std::size_t length = std::min(n, chunk_size);
  thread_local std::vector<double> storage;
  storage.resize(std::max(storage.size(), formula.size() * length));
  const auto row = [&, first = storage.data()](const Id id) { return first + id * length; };

  const auto compute = [&](const Id id, const std::size_t start, const std::size_t count) {
    const Node &node = formula[id];
    if (node.operation == Operation::variable) {
      const Samples &samples = variables[static_cast<int>(node.number)];
      for (std::size_t i = 0; i < count; ++i)
        row(id)[i] = samples.first[(start + i) * samples.stride];
    } else {
      const auto [a, b, c] = node.arguments;
      apply(node, {row(a), row(b), row(c)}, count, row(id));
    }
  };

  for (std::size_t start = 0; start < n; start += length) {
    const std::size_t count = std::min(length, n - start);
    for (Id id = 0; id < formula.size(); ++id)
      if (formula[id].variables & varying)
        compute(id, start, count);
      else if (start == 0) {
        compute(id, 0, 1);
        std::fill_n(row(id) + 1, length - 1, *row(id));
      }
    std::copy_n(row(formula.size() - 1), count, result + start);
  }
}

} // namespace wavebound::formula
