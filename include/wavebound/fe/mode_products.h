#pragma once

#include <wavebound/fe/element.h>
#include <wavebound/lac/tensor_integrals.h>

namespace wavebound {

/// Integrates the products of the modes of a hex, with a weight that varies.
class ModeProducts {
public:
  explicit ModeProducts(const Element &element)
      : size(element.size()), line({1, false}, element.degree()), sums(element.type().dim) {}

  /// Σ weight χᵢ χⱼ over the points of the Gauss rule with n in each direction.
  [[nodiscard]] RowMatrix sum(const int n, const Vector &weights) {
    const Matrix *modes = &line.tables(n).modes;
    sums.add(weights.data(), {modes, modes, modes}, {modes, modes, modes});
    RowMatrix products(size, size);
    sums.store(products.data(), size, 1);
    return products;
  }

private:
  int size;
  Element line;
  TensorIntegrals sums;
};

} // namespace wavebound
