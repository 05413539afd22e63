#pragma once

#include <wavebound/formula/expression.h>

#include <string>
#include <vector>

namespace wavebound {

/// A function of x and t that is given on some parts of the boundary, and is zero on the others.
struct BoundaryData {
  static constexpr int none = -1;

  /// For messages.
  std::string name;
  /// All different.
  std::vector<Expression> formulas;
  /// For each entry of CoarseMesh::boundary_parts.sets: an index into `formulas`, or `none`.
  std::vector<int> of_parts;

  [[nodiscard]] bool empty() const { return formulas.empty(); }
  /// A negative part stands for an interior face.
  [[nodiscard]] int of_part(const int part) const {
    return empty() || part < 0 ? none : of_parts[part];
  }
};

} // namespace wavebound
