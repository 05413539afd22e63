#pragma once

#include <wavebound/solver/element.h>

namespace wavebound {

/// Vector fields at points: for each axis, a row for each point and a column for each field.
using VectorTable = std::array<Matrix, 3>;

/// The Raviart–Thomas element whose divergences are the polynomials of an Element, on any reference
/// cell. deal.II has none on simplices.
///
/// Its degrees of freedom span the canonical ones, so they define the canonical interpolant:
///  - bubbles: the interior moments that are left by the last group;
///  - faces: the moments of σ·n against the shape functions of each face;
///  - gradients: (σ, ∇χ) for the modes χ but the first.
///
/// The fields dual to the bubbles have no divergence and no normal component.
class RaviartThomas {
public:
  /// The element must outlive this.
  explicit RaviartThomas(const Element &scalar_element);

  [[nodiscard]] const Element &scalar() const { return element; }

  [[nodiscard]] int n_bubbles() const { return static_cast<int>(bubble_combinations.cols()); }
  [[nodiscard]] int n_per_face() const { return element.face().size(); }
  [[nodiscard]] int n_on_faces() const { return element.type().n_faces() * n_per_face(); }
  [[nodiscard]] int n_gradients() const { return element.size() - 1; }
  [[nodiscard]] int size() const { return n_bubbles() + n_on_faces() + n_gradients(); }

  [[nodiscard]] VectorTable values(const std::vector<Point> &points) const;

  /// The fields whose moments are the bubble degrees of freedom.
  [[nodiscard]] VectorTable bubble_tests(const std::vector<Point> &points) const;

  /// The modes at the nodes of each face. Its transpose turns face moments into ⟨σ·n, χ⟩.
  [[nodiscard]] const Matrix &mode_traces() const { return traces; }

private:
  [[nodiscard]] VectorTable spanning_fields(const std::vector<Point> &points) const;
  [[nodiscard]] VectorTable interior_tests(const std::vector<Point> &points) const;

  const Element &element;
  Matrix bubble_combinations;
  Matrix combinations;
  Matrix traces;
};

} // namespace wavebound
