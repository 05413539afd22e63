#pragma once

#include <wavebound/fe/polynomials.h>
#include <wavebound/lac/kronecker_product.h>
#include <wavebound/mesh/quadrature.h>

#include <map>
#include <memory>

namespace wavebound {

/// The polynomials P_k or Q_k on a reference cell, in two bases.
///
/// The shape functions belong to reference_nodes(), as do those of deal.II's FE_Q, and of its
/// FE_SimplexP up to degree 3. The modes are orthonormal, and the first is constant. Tables have a
/// row for each point and a column for each function.
class Element {
public:
  /// A Gauss rule with the functions tabulated on it.
  struct Tables {
    Quadrature rule;
    Matrix modes;
    Matrix shapes;
    /// Along each axis.
    std::array<Matrix, 3> mode_gradients;
    std::array<Matrix, 3> shape_gradients;
  };

  Element(const CellType &cell_type, int degree);

  [[nodiscard]] const CellType &type() const { return cell; }
  [[nodiscard]] int degree() const { return order; }
  [[nodiscard]] int size() const { return static_cast<int>(points.size()); }
  [[nodiscard]] const std::vector<Point> &nodes() const { return points; }

  /// With an axis, the derivatives along it.
  [[nodiscard]] Matrix modes(const std::vector<Point> &at, int derivative_axis = -1) const;
  [[nodiscard]] Matrix shapes(const std::vector<Point> &at, int derivative_axis = -1) const;

  /// For the rule with n points in each direction.
  [[nodiscard]] const Tables &tables(int n) const;

  /// Turns nodal values into the coefficients of the modes. Its transpose turns moments against
  /// the modes into moments against the shape functions.
  [[nodiscard]] const Matrix &to_modes() const { return nodal_to_modal; }
  /// The same matrix, in the form that is cheapest to apply to rows.
  [[nodiscard]] KroneckerProduct factored_to_modes() const;

  /// The inverse of to_modes().
  [[nodiscard]] const Matrix &to_nodes() const { return modal_to_nodal; }

  /// The mass matrix of the shape functions on the reference cell.
  [[nodiscard]] Matrix mass() const { return nodal_to_modal.transpose() * nodal_to_modal; }

  /// The value of the first mode.
  [[nodiscard]] double constant_mode() const { return modal_to_nodal(0, 0); }

  /// The rule whose points are the nodes: Gauss–Lobatto on hexes. It lumps the mass matrix.
  [[nodiscard]] Quadrature nodal_rule() const;

  /// The traces on the reference face.
  [[nodiscard]] const Element &face() const { return *face_element; }
  /// The nodes on a face, in the order of face().nodes().
  [[nodiscard]] const std::vector<int> &face_nodes(const int face) const { return on_faces[face]; }

  /// The number of the node at this point.
  [[nodiscard]] int node_at(const Point &point) const;

private:
  CellType cell;
  int order;
  std::vector<Degrees> degrees;
  /// The modes are products of line_modes() on hexes, and combine Legendre products on simplices.
  std::array<Matrix, 3> line_bases;
  Matrix orthonormalizer;
  std::vector<Point> points;
  Matrix modal_to_nodal;
  Matrix nodal_to_modal;
  std::shared_ptr<const Element> face_element;
  std::vector<std::vector<int>> on_faces;
  mutable std::map<int, Tables> tabulated;
};

} // namespace wavebound
