#pragma once

#include <wavebound/flux/face_basis.h>
#include <wavebound/lac/compact_matrix.h>

namespace wavebound {

/// Vector fields at points: for each axis, a row for each point and a column for each field.
using VectorTable = std::array<Matrix, 3>;

/// The Raviart–Thomas element whose divergences are the polynomials of an Element, on any reference
/// cell. deal.II has none on simplices.
///
/// A field has these coordinates:
///  - bubbles, which have no divergence and no normal component;
///  - the moments s of σ·n on each face;
///  - the moments d of div σ against the modes. The first follows from s, and its field is zero.
class RaviartThomas {
public:
  /// The element must outlive this.
  explicit RaviartThomas(const Element &scalar_element);

  [[nodiscard]] const Element &scalar() const { return element; }
  [[nodiscard]] const FaceBasis &face_basis() const { return on_faces; }

  [[nodiscard]] int n_bubbles() const { return static_cast<int>(free_fields.size()); }
  [[nodiscard]] int n_per_face() const { return element.face().size(); }
  [[nodiscard]] int n_on_faces() const { return element.type().n_faces() * n_per_face(); }
  /// Of s and d.
  [[nodiscard]] int n_moments() const { return n_on_faces() + element.size(); }
  [[nodiscard]] int size() const { return n_bubbles() + n_moments(); }

  [[nodiscard]] VectorTable values(const std::vector<Point> &points) const;

  /// From [s; d] to (σ, ∇χ) for the modes χ, by Green's formula.
  [[nodiscard]] const CompactMatrix &gradient_moments() const { return green; }

  /// A row for each coordinate, which gives its field as a combination of the spanning fields. On a
  /// hex those are, axis by axis, products of line_fluxes() along it and line_modes() across it.
  [[nodiscard]] const CompactMatrix &combinations() const { return from_spanning; }

  /// The bubble coordinates of a field are its coefficients for these spanning fields.
  [[nodiscard]] const std::vector<int> &bubble_fields() const { return free_fields; }

private:
  [[nodiscard]] VectorTable spanning_fields(const std::vector<Point> &points) const;

  /// [s; d] for each spanning field. `traces` turns s into ⟨σ·n, χ⟩.
  [[nodiscard]] Matrix spanning_moments(const Matrix &traces) const;

  const Element &element;
  FaceBasis on_faces;
  std::vector<int> free_fields;
  CompactMatrix from_spanning;
  CompactMatrix green;
};

} // namespace wavebound
