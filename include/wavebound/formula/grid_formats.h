#pragma once

#include <wavebound/formula/grid.h>

/// The readers behind read_grid(). Each throws an InputError, in which `name` stands for the file.
namespace wavebound::grid_formats {

constexpr std::size_t max_text_bytes = 100'000'000;
constexpr std::size_t max_binary_bytes = 100'000'000'000;
constexpr std::size_t max_nodes_per_axis = 10'000'000;

constexpr std::string_view npy_mark = "\x93NUMPY";

/// Rows of coordinates and values, with or without the header of SPECFEM's tomography files.
GridSamples read_text(const std::vector<std::string> &lines, const std::string &name, int dim,
                      GridQuantity quantity);

/// A row of a text grid.
struct Row {
  Point position;
  double value;
  std::size_t line;
};

/// The tensor grid that the rows fill, in whatever order they come.
GridSamples arrange_rows(const std::vector<Row> &rows, const std::string &name, int dim);

using File = std::shared_ptr<const MappedFile>;

GridSamples read_raw(const File &file, const std::string &name, int dim, const GridLayout &layout);
GridSamples read_npy(const File &file, const std::string &name, int dim, const GridLayout &layout);
GridSamples read_segy(const File &file, const std::filesystem::path &path, const std::string &name,
                      int dim, const GridLayout &layout);

/// An array in a binary file. The strides count bytes.
struct Array {
  File file;
  SampleFormat format;
  std::size_t offset = 0;
  std::vector<std::size_t> shape, strides;
};

/// The strides of an array without gaps whose last index is the fastest.
std::vector<std::size_t> dense_strides(const std::vector<std::size_t> &shape, int sample_size);

/// "500 × 174".
std::string describe_shape(const std::vector<std::size_t> &shape);

/// Interprets a layout, and names the key that is missing or does not fit.
class Placement {
public:
  Placement(GridLayout layout, std::string name, int dim);

  /// `Grid size` in the order of the file's axes.
  std::vector<std::size_t> shape() const;

  /// Whether `Grid byte order` says big.
  bool big_endian() const;

  /// The array at its place in space.
  GridSamples place(const Array &array) const;

private:
  void check_count(std::size_t count, const std::string &key, const std::string &meaning) const;
  std::vector<double> coordinates(int axis, std::size_t count) const;

  GridLayout layout;
  std::string name;
  int dim;
  /// The axis of the mesh for each axis of the file.
  std::vector<int> axes;
};

} // namespace wavebound::grid_formats
