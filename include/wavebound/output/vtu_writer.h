#pragma once

#include <wavebound/fe/space.h>

#include <filesystem>

namespace wavebound {

/// Writes fields as VTK Lagrange cells of the element's degree: a .vtu file for each rank that has
/// cells, and a .pvtu file that joins them. On a curved mesh the degree is at least 2.
///
/// deal.II's DataOut stores cell data as point data, over which ParaView cannot sum indicators, and
/// has no high-order lines.
class VtuWriter {
public:
  struct Field {
    std::string name;
    Vector values;
  };

  explicit VtuWriter(const Space &finite_element_space);

  /// This rank's points.
  [[nodiscard]] const std::vector<Point> &points() const { return locations; }

  /// The values at those points of an expanded vector.
  [[nodiscard]] Vector at_points(const Vector &nodal_values) const;

  /// The same for a function that gives the values on a cell at points of the reference cell. Where
  /// cells share a point, one of them decides.
  [[nodiscard]] Vector at_points(
      const std::function<Vector(const CellClass &, const std::vector<Point> &)> &on_cell) const;

  /// The pieces go to `piece_folder`, which is relative to the .pvtu file.
  void write(const std::filesystem::path &pvtu, const std::filesystem::path &piece_folder,
             const std::vector<Field> &point_data, const std::vector<Field> &cell_data) const;

private:
  const Space &space;
  int degree;
  Matrix interpolation;
  std::vector<Point> locations;
  std::vector<std::int32_t> connectivity;
  std::vector<int> ranks_with_cells;
  /// The XML of the points and the cells, which is the same in every file.
  std::string geometry;
};

} // namespace wavebound
