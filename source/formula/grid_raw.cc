#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <cmath>

namespace wavebound::grid_formats {
namespace {

/// How many of some thousand floats, spread over the bytes, are not the value of any medium.
std::size_t count_absurd_floats(const MappedFile &file, const SampleFormat &format) {
  const std::string_view bytes = file.bytes();
  constexpr std::size_t n_places = 64, bytes_per_place = 256;
  const std::size_t step = std::max(bytes_per_place, bytes.size() / n_places / 4 * 4);
  std::size_t count = 0;
  for (std::size_t place = 0; place < bytes.size(); place += step) {
    for (std::size_t i = place; i < std::min(place + bytes_per_place, bytes.size()); i += 4) {
      const double size = std::abs(format.decode(&bytes[i]));
      count += size != 0 && !(size > 1e-20 && size < 1e20);
    }
    file.release_pages();
  }
  return count;
}

/// Swapped bytes put digits of the mantissa into the exponent. The values may well stay positive
/// and finite: 1500 becomes 1.2e-38.
void check_byte_order(const MappedFile &file, const SampleFormat &format, const std::string &name) {
  SampleFormat other = format;
  other.big_endian = !format.big_endian;
  if (count_absurd_floats(file, format) > 4 * count_absurd_floats(file, other))
    throw InputError(concat(name, " seems to have the other byte order: its first value reads as ",
                            format.decode(file.bytes().data()), ", and with swapped bytes as ",
                            other.decode(file.bytes().data()), ". Set Problem/Grid byte order = ",
                            other.big_endian ? "big" : "little", "."));
}

std::string explain_file_size(const double bytes, const double n_values) {
  if (bytes == 8 * n_values)
    return "It seems to hold float64: save it as float32 or as .npy.";
  if (bytes == 4 * n_values + 8)
    return "It seems to be a Fortran record: write it with access='stream'.";
  return "Correct Grid size, or check that the file is whole and has no header. The name of a "
         "SEG-Y file must end in .sgy or .segy.";
}

} // namespace

GridSamples read_raw(const File &file, const std::string &name, const int dim,
                     const GridLayout &layout) {
  const Placement placement(layout, name, dim);
  const std::vector<std::size_t> shape = placement.shape();
  double n_values = 1;
  for (const std::size_t count : shape)
    n_values *= static_cast<double>(count);
  const std::size_t bytes = file->bytes().size();
  if (static_cast<double>(bytes) != 4 * n_values)
    throw InputError(concat(name, " has ", bytes, " bytes, enough for ", bytes / 4,
                            " float32 values, but Problem/Grid size asks for ",
                            describe_shape({layout.size.begin(), layout.size.end()}), ". ",
                            explain_file_size(static_cast<double>(bytes), n_values)));

  const SampleFormat format{SampleFormat::Kind::ieee_float, 4, placement.big_endian()};
  check_byte_order(*file, format, name);
  return placement.place({file, format, 0, shape, dense_strides(shape, format.size)});
}

} // namespace wavebound::grid_formats
