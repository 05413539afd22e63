#pragma once

#include <wavebound/base/point.h>
#include <wavebound/formula/expression.h>
#include <wavebound/formula/grid_samples.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace wavebound {

/// What a binary file does not say about its grid. Each member is empty where it is not given.
struct GridLayout {
  /// The place of the file's first value and the steps from it, in the order x, y, z.
  std::vector<double> origin, spacing;
  std::vector<int> size;
  /// The file's axes from the slowest to the fastest, such as "x, y".
  std::string axes;
  /// "little" or "big".
  std::string byte_order;
};

/// Picks the column of a file that has several. Only attenuation may be zero.
enum class GridQuantity { density, shear_speed, sound_speed, attenuation };

/// The multilinear function through values on a tensor grid, continued constantly beyond it.
class Grid {
public:
  /// `name` stands for the grid in messages, and `remedy` says how to make it cover a mesh.
  /// Throws an InputError if a value is not one that the quantity can have.
  Grid(GridSamples samples, GridQuantity quantity, std::string name, std::string remedy);

  double value(const Point &point) const;

  /// The least and the largest value in a box.
  Interval range(const Point &lower, const Point &upper) const;

  /// Throws an InputError if the box reaches beyond the grid by more than rounding explains.
  void check_covers(const Point &lower, const Point &upper) const;

  /// A hash of the nodes and values, whatever the format and the order of the file.
  std::uint64_t fingerprint() const { return hash; }

private:
  /// A coordinate, as the node at or below it and the fraction of the way to the next.
  struct Place {
    std::size_t node = 0;
    double fraction = 0;
  };

  Place locate(int axis, double coordinate) const;
  double interpolate(const std::array<Place, 3> &places, int n_axes, GridIndex index) const;

  GridSamples samples;
  std::string name, remedy;
  std::uint64_t hash = 0;
};

/// Reads a grid in any of the formats of doc/grids.md. Throws an InputError.
std::shared_ptr<const Grid> read_grid(const std::filesystem::path &file, int dim,
                                      const GridLayout &layout, GridQuantity quantity);

} // namespace wavebound
