#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <segyio/segy.h>

namespace wavebound::grid_formats {
namespace {

/// The headers of a SEG-Y file. Its samples are read from the mapped file.
class SegyHeaders {
public:
  SegyHeaders(const std::filesystem::path &path, const std::string &name)
      : handle(segy_open(path.c_str(), "rb"), segy_close) {
    std::array<char, SEGY_BINARY_HEADER_SIZE> header{};
    if (!handle || segy_binheader(handle.get(), header.data()) != SEGY_OK)
      throw InputError(name + " is too short for SEG-Y. Check that it was copied whole.");

    // The code of the format is below 256, and so shows the byte order.
    int code = segy_format(header.data());
    format.big_endian = code % 256 != 0;
    if (!format.big_endian)
      code /= 256;
    if (code == SEGY_IBM_FLOAT_4_BYTE)
      format.kind = SampleFormat::Kind::ibm_float;
    else if (code == SEGY_SIGNED_INTEGER_4_BYTE || code == SEGY_SIGNED_SHORT_2_BYTE ||
             code == SEGY_SIGNED_CHAR_1_BYTE)
      format.kind = SampleFormat::Kind::signed_integer;
    else if (code != SEGY_IEEE_FLOAT_4_BYTE)
      throw InputError(concat(name, " is not SEG-Y, or has the unknown sample format ", code,
                              ". Save it with IEEE or IBM floats (format 5 or 1)."));
    format.size = segy_trsize(code, 1);
    segy_set_format(handle.get(), code | (format.big_endian ? SEGY_MSB : SEGY_LSB));
    segy_binheader(handle.get(), header.data());

    n_samples = segy_samples(header.data()) & 0xFFFF;
    first_trace = segy_trace0(header.data());
    if (n_samples == 0 || first_trace < SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE ||
        segy_traces(handle.get(), &n_traces, first_trace, sample_bytes()) != SEGY_OK ||
        n_traces <= 0)
      throw InputError(concat(name, " does not consist of whole traces of ", n_samples,
                              " samples, as its header says. Check that it was copied whole, and "
                              "that all traces have that length."));
  }

  int sample_bytes() const { return n_samples * format.size; }

  /// The number of traces in each line of a volume, or 0 if their headers do not tell.
  int traces_per_line() const {
    for (const int field : {SEGY_TR_INLINE, SEGY_TR_CROSSLINE}) {
      const int first_line = trace_field(0, field);
      int count = 1;
      while (count < n_traces && trace_field(count, field) == first_line)
        ++count;
      if (count > 1 && count < n_traces) {
        bool is_regular = n_traces % count == 0;
        for (int start = count; is_regular && start < n_traces; start += count)
          is_regular = trace_field(start, field) == trace_field(start + count - 1, field);
        return is_regular ? count : 0;
      }
    }
    return 0;
  }

  SampleFormat format;
  int n_samples = 0;
  int n_traces = 0;
  long first_trace = 0;

private:
  int trace_field(const int trace, const int field) const {
    std::array<char, SEGY_TRACE_HEADER_SIZE> header{};
    std::int32_t value = 0;
    segy_traceheader(handle.get(), trace, header.data(), first_trace, sample_bytes());
    segy_get_field(header.data(), field, &value);
    return value;
  }

  std::unique_ptr<segy_file, int (*)(segy_file *)> handle;
};

} // namespace

GridSamples read_segy(const File &file, const std::filesystem::path &path, const std::string &name,
                      const int dim, const GridLayout &layout) {
  const SegyHeaders headers(path, name);
  GridLayout completed = layout;
  if (dim == 2 && layout.axes.empty())
    completed.axes = "x, y";
  const Placement placement(completed, name, dim);

  const std::size_t n_traces = headers.n_traces;
  std::vector<std::size_t> shape;
  if (dim == 1 && n_traces > 1)
    throw InputError(concat(name, " has ", n_traces, " traces, but a mesh in 1D takes one."));
  if (dim == 2)
    shape = {n_traces};
  if (dim == 3) {
    std::size_t per_line = headers.traces_per_line();
    if (per_line == 0 && !layout.size.empty())
      per_line = placement.shape()[1];
    if (per_line == 0 || n_traces % per_line != 0)
      throw InputError(concat(name, " has ", n_traces, " traces, whose inline and crossline ",
                              "numbers form no rectangle. Set Problem/Grid size to fit them."));
    shape = {n_traces / per_line, per_line};
  }

  std::vector<std::size_t> strides =
      dense_strides(shape, SEGY_TRACE_HEADER_SIZE + headers.sample_bytes());
  shape.push_back(headers.n_samples);
  strides.push_back(headers.format.size);
  const std::size_t offset = headers.first_trace + SEGY_TRACE_HEADER_SIZE;
  return placement.place({file, headers.format, offset, shape, strides});
}

} // namespace wavebound::grid_formats
