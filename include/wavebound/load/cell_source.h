#pragma once

#include <wavebound/lac/dense.h>

namespace wavebound {

/// Some functions sⱼ on one cell, a column for each. All matrices are empty where they vanish.
///
/// They split sⱼ det J into three parts that are orthogonal on the reference cell.
struct CellSource {
  /// (sⱼ, χᵢ) for the modes χ.
  Matrix moments;
  /// The same for higher_modes(). Empty on an affine cell.
  Matrix higher_moments;
  /// Coordinates of what is left, in which its norm on the reference cell is a sum of squares.
  RowMatrix rest;

  [[nodiscard]] bool vanishes() const { return moments.size() == 0; }
};

} // namespace wavebound
