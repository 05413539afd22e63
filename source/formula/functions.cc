#include <wavebound/formula/functions.h>

namespace wavebound::formula {

const std::vector<Function> &functions() {
  static const std::vector<Function> all{
      {"abs", 1, Operation::abs},
      {"acos", 1, "pi/2 - asin(a)"},
      {"acosh", 1, "log(a + sqrt(a^2 - 1))"},
      {"asin", 1, Operation::asin},
      {"asinh", 1, Operation::asinh},
      {"atan", 1, Operation::atan},
      {"atan2", 2, Operation::atan2},
      {"atanh", 1, "(log(1 + a) - log(1 - a))/2"},
      {"ceil", 1, "0 - floor(-a)"},
      {"cos", 1, Operation::cos},
      {"cosh", 1, "(exp(a) + exp(-a))/2"},
      {"cot", 1, "cos(a)/sin(a)"},
      {"csc", 1, "1/sin(a)"},
      {"erf", 1, Operation::erf},
      {"erfc", 1, Operation::erfc},
      {"exp", 1, Operation::exp},
      {"floor", 1, Operation::floor},
      {"if", 3, Operation::select},
      {"int", 1, "sign(a)*floor(abs(a) + 0.5)"},
      {"ln", 1, Operation::log},
      {"log", 1, Operation::log},
      {"log10", 1, "log(a)/log(10)"},
      {"log2", 1, "log(a)/log(2)"},
      {"max", 2, Operation::max},
      {"min", 2, Operation::min},
      {"pow", 2, "a^b"},
      {"rint", 1, "floor(a + 0.5)"},
      {"sec", 1, "1/cos(a)"},
      {"sign", 1, "a > 0 ? 1 : a < 0 ? -1 : 0"},
      {"sin", 1, Operation::sin},
      {"sinh", 1, Operation::sinh},
      {"sqrt", 1, Operation::sqrt},
      {"tan", 1, "sin(a)/cos(a)"},
      {"tanh", 1, Operation::tanh},
      // The delays leave exp(−30) of the Gaussian at t = 0.
      {"ricker", 1, "(1 - 2*(pi*(a*t - 1.75))^2) * exp(-(pi*(a*t - 1.75))^2)", true},
      {"gaussian_derivative", 1, "-2*pi*exp(0.5)*(a*t - 1.25) * exp(-2*pi^2*(a*t - 1.25)^2)", true},
  };
  return all;
}

} // namespace wavebound::formula
