#pragma once

#include <wavebound/formula/expression.h>

#include <vector>

/// New formulas from old ones.
namespace wavebound::formula {

struct Product {
  Expression of_time;
  Expression of_space;
};

/// Writes a formula as a short sum of products, if its form shows that it is one. Else it is empty.
std::vector<Product> separate(const Expression &expression);

/// first + Σ of_time · of_space, under the name of the first.
Expression add_products(const Expression &first, const std::vector<Product> &products);

/// Σⱼ weights[j] a(t + (j − m) spacing) for 2m + 1 weights, where a is zero up to t = 0.
Expression filter_in_time(const Expression &wavelet, const std::vector<double> &weights,
                          double spacing);

/// Whether it has an operation that may make a jump or a kink in space.
bool switches_in_space(const Expression &expression);

} // namespace wavebound::formula
