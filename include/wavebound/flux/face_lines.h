#pragma once

#include <wavebound/fe/element.h>

namespace wavebound {

/// Passes between the modes of a reference hex and those of its two faces across one axis, line by
/// line. `faces` has the rows of the lower face, followed by those of the upper one.
class FaceLines {
public:
  explicit FaceLines(const Element &element);

  /// For the function u with these coefficients and a conductivity c, adds the moments of c ∂²u
  /// along the axis, and sets those of c ∂ₙu on the faces.
  void differentiate(int axis, double conductivity, ConstRows coefficients, Rows moments,
                     Rows faces) const;

  /// Evaluates a functional on the functions that are a mode on one face, and zero at the nodes off
  /// that face.
  void evaluate(int axis, ConstRows moments, Rows faces) const;

  /// Subtracts the functional ⟨s, ·⟩ on the faces from the moments.
  void subtract(int axis, ConstRows faces, Rows moments) const;

  /// Replaces s by coordinates for the norm of the field a P_k + b P_k₊₁ along the axis whose
  /// normal components are s + change.
  void to_coordinates(double conductivity, ConstRows change, Rows faces) const;

private:
  /// Calls kernel(n, line, stride, end) for each line of n modes. `line` and
  /// `stride` are in rows of the cell, and `end` is the line's row on the lower face.
  template <typename Kernel>
  void for_each_line(int axis, const Kernel &kernel) const;

  int n_per_line;
  int n_per_face;
  /// (χⱼ″, χᵢ) for the modes of a line, which are even and odd in turn.
  RowMatrix curvatures;
  /// χⱼ(1), χⱼ′(1), and the coefficients of the last node's shape function.
  Vector values, slopes, last_shape;
};

} // namespace wavebound
