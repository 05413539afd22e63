#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <cmath>

namespace wavebound::grid_formats {

std::vector<std::size_t> dense_strides(const std::vector<std::size_t> &shape,
                                       const int sample_size) {
  std::vector<std::size_t> strides(shape.size(), sample_size);
  for (std::size_t i = shape.size(); i > 1; --i)
    strides[i - 2] = strides[i - 1] * shape[i - 1];
  return strides;
}

std::string describe_shape(const std::vector<std::size_t> &shape) {
  std::string text;
  for (const std::size_t count : shape)
    text += concat(text.empty() ? "" : " × ", count);
  return text;
}

Placement::Placement(GridLayout grid_layout, std::string grid_name, const int dimension)
    : layout(std::move(grid_layout)), name(std::move(grid_name)), dim(dimension) {
  if (layout.origin.empty())
    layout.origin.assign(dim, 0);
  if (layout.spacing.size() == 1)
    layout.spacing.resize(dim, layout.spacing.front());
  check_count(layout.origin.size(), "origin", "the place of the first value");
  check_count(layout.spacing.size(), "spacing", "the distance between values");

  std::string letters;
  for (const char c : words::normalize(layout.axes))
    if (c != ' ' && c != ',' && c != ';')
      // The vertical axis of a section is often called z.
      letters += dim == 2 && c == 'z' ? 'y' : c;
  const std::string all = std::string("xyz").substr(0, dim);
  if (dim == 1 && letters.empty())
    letters = all;
  if (!std::is_permutation(letters.begin(), letters.end(), all.begin(), all.end()))
    throw InputError(concat(
        name, " needs Problem/Grid axes to name each axis once, from the slowest in the file to ",
        "the fastest, such as \"", std::string("x, y, z").substr(0, 3 * dim - 2), "\". It is ",
        layout.axes.empty() ? "not set" : words::cite(layout.axes), "."));
  for (const char c : letters)
    axes.push_back(c - 'x');
}

void Placement::check_count(const std::size_t count, const std::string &key,
                            const std::string &meaning) const {
  if (count != static_cast<std::size_t>(dim))
    throw InputError(concat(name, " is binary, and needs Problem/Grid ", key, ": ", meaning,
                            ", with one number for each of the mesh's ", dim, " axes. It ",
                            count == 0 ? "is not set" : concat("has ", count), "."));
}

std::vector<std::size_t> Placement::shape() const {
  check_count(layout.size.size(), "size", "the number of values");
  std::vector<std::size_t> counts;
  for (const int axis : axes) {
    if (layout.size[axis] < 2)
      throw InputError(concat(name, " needs at least 2 values along each axis, but Problem/Grid ",
                              "size has ", layout.size[axis], "."));
    counts.push_back(layout.size[axis]);
  }
  return counts;
}

bool Placement::big_endian() const {
  const std::string order = words::normalize(layout.byte_order);
  const std::string word = order.substr(0, order.find_first_of(" -_"));
  if (!order.empty() && word != "little" && word != "big")
    throw InputError(concat("Problem/Grid byte order is ", words::cite(layout.byte_order),
                            ". Set it to little or big."));
  return word == "big";
}

/// The coordinates in the order of the file.
std::vector<double> Placement::coordinates(const int axis, const std::size_t count) const {
  if (count < 2 || count > max_nodes_per_axis)
    throw InputError(concat(name, " has ", count, " values along ", "xyz"[axis],
                            ". It needs at least 2, and the limit is ", max_nodes_per_axis, "."));
  std::vector<double> nodes(count);
  for (std::size_t i = 0; i < count; ++i)
    nodes[i] = layout.origin[axis] + static_cast<double>(i) * layout.spacing[axis];
  if (!std::isfinite(nodes.back() - nodes.front()) ||
      std::adjacent_find(nodes.begin(), nodes.end()) != nodes.end())
    throw InputError(concat(name, " has no distinct, finite points along ", "xyz"[axis],
                            " with the origin ", layout.origin[axis], " and the spacing ",
                            layout.spacing[axis], ". Correct Problem/Grid spacing."));
  return nodes;
}

GridSamples Placement::place(const Array &array) const {
  if (!layout.size.empty() && shape() != array.shape)
    throw InputError(concat(name, " holds ", describe_shape(array.shape),
                            " values, but Problem/Grid size, in the order of Grid axes, says ",
                            describe_shape(shape()),
                            ". Correct one of them. This format needs no Grid size."));
  GridSamples samples;
  samples.file = array.file;
  samples.format = array.format;
  samples.offset = static_cast<std::ptrdiff_t>(array.offset);
  samples.nodes.resize(dim);
  for (int i = 0; i < dim; ++i) {
    const int axis = axes[i];
    std::vector<double> &nodes = samples.nodes[axis] = coordinates(axis, array.shape[i]);
    std::ptrdiff_t &stride = samples.strides[axis] = static_cast<std::ptrdiff_t>(array.strides[i]);
    if (layout.spacing[axis] < 0) {
      std::reverse(nodes.begin(), nodes.end());
      samples.offset += stride * static_cast<std::ptrdiff_t>(nodes.size() - 1);
      stride = -stride;
    }
  }
  return samples;
}

} // namespace wavebound::grid_formats
