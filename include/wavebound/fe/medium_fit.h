#pragma once

#include <wavebound/fe/cell_class.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/distributed_mesh.h>
#include <wavebound/problem/medium.h>

namespace wavebound {

/// Turns a medium into polynomials on each cell (doc/media.md, "The medium on a cell").
class MediumFit {
public:
  /// The medium must outlive this.
  MediumFit(const Medium &given, const Element &element);

  /// Sets the material and the medium of a class that has the cell's geometry.
  void apply(const MeshCell &cell, CellClass &result);

private:
  [[nodiscard]] std::vector<Point> images(const CellMap &map, const PolynomialFit &of) const;
  /// Of the highest degree that neither overshoots nor comes near zero.
  [[nodiscard]] CellPolynomial fit_positive(const Vector &values, int highest);
  /// The values of the square of a polynomial that fits the root, which cannot be negative.
  [[nodiscard]] Vector fit_as_square(const Vector &values);
  /// Its attenuation at the points of `fit`.
  [[nodiscard]] Vector fit_sponge(const CellMap &map, const RegionMedium &region);

  const Medium &medium;
  CellType type;
  int degree;
  PolynomialFit fit;
  PolynomialFit sponge_fit;
  std::optional<BoxTree> sponge_faces;
};

} // namespace wavebound
