#pragma once

#include <wavebound/load/cell_source.h>
#include <wavebound/load/subcell.h>

namespace wavebound {

/// The orthonormal polynomials of a cell, tabulated for its subcells. Unless it is affine they
/// include higher_modes().
class SubcellBases {
public:
  explicit SubcellBases(const Space &finite_element_space) : space(finite_element_space) {}

  /// At the points of a Gauss rule, times the roots of its weights.
  [[nodiscard]] const Matrix &at_gauss_points(std::size_t cell, int n_points) const;

  /// From the coefficients of a polynomial on a subcell to those on its two halves.
  [[nodiscard]] const std::array<Matrix, 2> &restrictions(std::size_t cell,
                                                          const Subcell::Edge &edge) const;

private:
  [[nodiscard]] int n_extra(std::size_t cell) const;
  [[nodiscard]] Matrix tabulate(std::size_t cell, const Quadrature &rule,
                                const std::vector<Point> &points) const;

  const Space &space;
  mutable std::map<std::pair<int, int>, Matrix> tables;
  mutable std::map<std::tuple<int, int, int>, std::array<Matrix, 2>> two_scales;
};

/// Builds a CellSource from the pieces of a cell, by undoing the bisections.
///
/// Functions are held as the coefficients of s det J in the orthonormal polynomials of a subcell, a
/// column for each. What two halves lose when they are merged is orthogonal to all else, so the
/// rest is a sum of squares, and no polynomial is ever evaluated on a piece.
class CellProjection {
public:
  /// Which functions the columns of a matrix stand for.
  using Columns = std::vector<int>;

  CellProjection(const Space &finite_element_space, const SubcellBases &subcell_bases,
                 std::size_t cell_index, int n_functions);

  /// The number of polynomials.
  [[nodiscard]] Eigen::Index size() const { return n_polynomials; }

  struct Sampled {
    Matrix coefficients;
    /// Coordinates of what they leave.
    Matrix rest;
  };
  /// From the values at the points of a Gauss rule with at least CellClass::n_data_points().
  [[nodiscard]] Sampled of_samples(const Subcell &subcell, int n_points,
                                   const Matrix &samples) const;
  /// The function 1, which leaves no rest.
  [[nodiscard]] Vector of_one(const Subcell &subcell) const;

  /// From the halves across an edge to their parent.
  [[nodiscard]] Matrix merge(const Subcell::Edge &edge, const std::array<Matrix, 2> &halves) const;
  /// Adds what merge() has dropped to the rest.
  void add_details(const Subcell::Edge &edge, const std::array<Matrix, 2> &halves,
                   const Matrix &merged, const Columns &columns);
  void add_rest(const Matrix &rest, const Columns &columns);

  /// Given the coefficients on the whole cell.
  [[nodiscard]] CellSource finish(const Matrix &coefficients) const;

private:
  const Space &space;
  const SubcellBases &bases;
  std::size_t cell;
  const CellGeometry &geometry;
  int least_points;
  Eigen::Index n_polynomials;
  Matrix products_of_rests;
};

} // namespace wavebound
