#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <cmath>

namespace wavebound::grid_formats {
namespace {

InputError damaged_npy(const std::string &name) {
  return InputError(name + " has no valid .npy header. Write it with numpy.save.");
}

/// What follows a key in the header, which is a dictionary in Python's notation.
std::string npy_entry(const std::string_view header, const std::string &key,
                      const std::string &name) {
  const std::size_t colon = header.find(':', header.find(key));
  if (colon == header.npos)
    throw damaged_npy(name);
  return words::trim(header.substr(colon + 1));
}

SampleFormat npy_format(const std::string &entry, const std::string &name) {
  using Kind = SampleFormat::Kind;
  const std::string type = words::unquote(entry.substr(0, entry.find_first_of(",}")));
  if (type.size() == 3 && std::string_view("<>|").find(type[0]) != type.npos) {
    const int size = type[2] - '0';
    if (type[1] == 'f' && (size == 4 || size == 8))
      return {Kind::ieee_float, size, type[0] == '>'};
    if ((type[1] == 'i' || type[1] == 'u') && (size == 1 || size == 2 || size == 4 || size == 8))
      return {type[1] == 'i' ? Kind::signed_integer : Kind::unsigned_integer, size, type[0] == '>'};
  }
  throw InputError(name + " holds neither float32, float64 nor integers. Convert the array with "
                          "astype(\"float32\").");
}

/// The shape without its axes of length 1.
std::vector<std::size_t> npy_shape(const std::string &entry, const std::string &name) {
  const std::size_t close = entry.find(')');
  if (close == entry.npos || entry[0] != '(')
    throw damaged_npy(name);
  std::vector<std::size_t> shape;
  for (const std::string &piece : words::split(entry.substr(1, close - 1), ',')) {
    if (piece.empty())
      continue;
    // Python 2 wrote 500L.
    const double count = words::to_number(piece.substr(0, piece.find('L'))).value_or(-1);
    if (!(count >= 0 && count < 1e15) || count != std::floor(count))
      throw damaged_npy(name);
    if (count != 1)
      shape.push_back(static_cast<std::size_t>(count));
  }
  return shape;
}

} // namespace

GridSamples read_npy(const File &file, const std::string &name, const int dim,
                     const GridLayout &layout) {
  // The mark, two bytes of version, the header's length, the header, the values.
  const std::string_view bytes = file->bytes();
  if (bytes.size() < 12 || bytes.substr(0, npy_mark.size()) != npy_mark)
    throw damaged_npy(name);
  const SampleFormat length_format{SampleFormat::Kind::unsigned_integer, bytes[6] == 1 ? 2 : 4};
  const auto length = static_cast<std::size_t>(length_format.decode(&bytes[8]));
  const std::size_t start = 8 + length_format.size;
  if (length > 1 << 16 || start + length > bytes.size())
    throw damaged_npy(name);
  const std::string_view header = bytes.substr(start, length);

  Array array{file,
              npy_format(npy_entry(header, "descr", name), name),
              start + length,
              npy_shape(npy_entry(header, "shape", name), name),
              {}};
  if (array.shape.size() != static_cast<std::size_t>(dim))
    throw InputError(concat(name, " holds an array with ", array.shape.size(),
                            " axes, but the mesh has ", dim, ". Save the values alone, with one ",
                            "index for each axis."));
  double needed = array.format.size;
  for (const std::size_t count : array.shape)
    needed *= static_cast<double>(count);
  if (static_cast<double>(bytes.size() - array.offset) != needed)
    throw InputError(concat(name, " has ", bytes.size() - array.offset, " bytes of values, which ",
                            "does not fit the shape ", describe_shape(array.shape),
                            " in its header. Check that it was copied whole."));

  if (npy_entry(header, "fortran_order", name).rfind("True", 0) == 0) {
    array.strides = dense_strides({array.shape.rbegin(), array.shape.rend()}, array.format.size);
    std::reverse(array.strides.begin(), array.strides.end());
  } else
    array.strides = dense_strides(array.shape, array.format.size);
  return Placement(layout, name, dim).place(array);
}

} // namespace wavebound::grid_formats
