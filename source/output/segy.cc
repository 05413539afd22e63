#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/files.h>
#include <wavebound/output/segy.h>
#include <wavebound/output/traces.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <limits>
#include <memory>
#include <segyio/segy.h>

namespace wavebound {
namespace {

/// Many programs read the 16-bit fields as signed.
constexpr int max_short_field = 32767;
constexpr std::uintmax_t max_trace_table_bytes = 1'000'000'000;
constexpr double microsecond = 1e-6;

/// The longest whole interval that is within the time step, unless that gives too many samples.
double whole_microseconds(const std::vector<double> &times) {
  const double step = (times[1] - times[0]) / microsecond;
  return std::max(std::clamp<double>(std::floor(step * (1 + 1e-9)), 1, max_short_field),
                  std::ceil(times.back() / microsecond / (max_short_field - 1)));
}

/// Whether the samples, in single precision, give the traces back to 1 % of their peak.
bool is_faithful(Traces samples, const std::filesystem::path &table) {
  for (std::vector<double> &trace : samples.values)
    for (double &value : trace)
      value = std::abs(value) <= std::numeric_limits<float>::max() ? static_cast<float>(value) : 0;
  double peak = 0, loss = 0;
  Traces::read(table, samples.values.size(), [&](const Traces &part) {
    const Traces restored =
        samples.at({part.times.begin(),
                    std::upper_bound(part.times.begin(), part.times.end(), samples.times.back())});
    for (std::size_t r = 0; r < part.values.size(); ++r)
      for (std::size_t i = 0; i < restored.times.size(); ++i) {
        peak = std::max(peak, std::abs(part.values[r][i]));
        loss = std::max(loss, std::abs(part.values[r][i] - restored.values[r][i]));
      }
  });
  return loss <= 0.01 * peak;
}

/// Forty lines of eighty characters.
std::string text_header(const std::vector<std::string> &names, const int interval) {
  constexpr std::size_t n_lines = 40, width = 80;
  std::vector<std::string> lines{
      "SYNTHETIC SEISMOGRAMS OF WAVEBOUND, ONE TRACE FOR EACH RECEIVER",
      concat("FIRST SAMPLE AT T = 0, INTERVAL ", interval, " MILLIONTHS OF THE UNIT OF TIME"),
      "POSITIONS IN BYTES 81 (X), 85 (Y) AND 41 (VERTICAL: THE LAST AXIS IN 2D, 3D)",
      "NAMES IN BYTES 233 TO 240, AND IN FULL IN THE HEADER OF THE CSV FILE"};
  for (std::size_t r = 0; r < names.size() && lines.size() < n_lines - 2; ++r)
    lines.push_back(concat("TRACE ", r + 1, ": ", names[r]));
  lines.resize(n_lines - 2);
  lines.insert(lines.end(), {"SEG Y REV1", "END TEXTUAL HEADER"});

  std::string text;
  for (std::size_t i = 0; i < n_lines; ++i) {
    text += concat(i < 9 ? "C " : "C", i + 1, " ", lines[i]);
    text.resize((i + 1) * width, ' ');
  }
  std::replace_if(
      text.begin(), text.end(), [](const char c) { return c < ' ' || c > '~'; }, '?');
  return text;
}

/// Coordinates are stored as whole numbers, times the largest power of ten that lets them fit.
double coordinate_factor(const std::vector<Point> &positions) {
  double largest = 0;
  for (const Point &point : positions)
    for (const double x : point)
      largest = std::max(largest, std::abs(x));
  return std::pow(10., std::clamp(std::floor(std::log10(2e9 / largest)), -4., 4.));
}

class SegyFile {
public:
  SegyFile(const std::filesystem::path &file, const int samples, const int microseconds)
      : path(file), handle(segy_open(file.c_str(), "w+b"), segy_close), n_samples(samples),
        interval(microseconds) {
    check(handle ? SEGY_OK : SEGY_FOPEN_ERROR);
  }

  void write_headers(const std::vector<std::string> &names) {
    check(segy_write_textheader(handle.get(), 0, text_header(names, interval).c_str()));
    std::array<char, SEGY_BINARY_HEADER_SIZE> header{};
    const int n_traces = names.size() <= max_short_field ? static_cast<int>(names.size()) : 0;
    for (const auto &[field, value] :
         std::initializer_list<std::pair<int, int>>{{SEGY_BIN_TRACES, n_traces},
                                                    {SEGY_BIN_INTERVAL, interval},
                                                    {SEGY_BIN_SAMPLES, n_samples},
                                                    {SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE},
                                                    {SEGY_BIN_SORTING_CODE, 1},
                                                    {SEGY_BIN_SEGY_REVISION, 0x0100},
                                                    {SEGY_BIN_TRACE_FLAG, 1}})
      check(segy_set_bfield(header.data(), field, value));
    check(segy_write_binheader(handle.get(), header.data()));
  }

  /// `position` is east, north and up.
  void write_trace(const int index, const std::string &name, const Point &position,
                   const double factor, const std::vector<double> &values) {
    const auto whole = [&](const double x) {
      return static_cast<int>(std::round(std::clamp(x * factor, -2e9, 2e9)));
    };
    const auto scalar = static_cast<int>(std::round(factor > 1 ? -factor : 1 / factor));
    std::array<char, SEGY_TRACE_HEADER_SIZE> header{};
    for (const auto &[field, value] :
         std::initializer_list<std::pair<int, int>>{{SEGY_TR_SEQ_LINE, index + 1},
                                                    {SEGY_TR_SEQ_FILE, index + 1},
                                                    {SEGY_TR_FIELD_RECORD, 1},
                                                    {SEGY_TR_NUMBER_ORIG_FIELD, index + 1},
                                                    {SEGY_TR_TRACE_ID, 1},
                                                    {SEGY_TR_GROUP_X, whole(position[0])},
                                                    {SEGY_TR_GROUP_Y, whole(position[1])},
                                                    {SEGY_TR_RECV_GROUP_ELEV, whole(position[2])},
                                                    {SEGY_TR_ELEV_SCALAR, scalar},
                                                    {SEGY_TR_SOURCE_GROUP_SCALAR, scalar},
                                                    {SEGY_TR_COORD_UNITS, 1},
                                                    {SEGY_TR_SAMPLE_COUNT, n_samples},
                                                    {SEGY_TR_SAMPLE_INTER, interval}})
      check(segy_set_field(header.data(), field, value));
    // Revision 1 leaves the last eight bytes free.
    name.copy(&header[SEGY_TRACE_HEADER_SIZE - 8], 8);

    std::vector<float> samples(values.begin(), values.end());
    constexpr long start = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE;
    const int bytes = segy_trsize(SEGY_IEEE_FLOAT_4_BYTE, n_samples);
    check(segy_from_native(SEGY_IEEE_FLOAT_4_BYTE, n_samples, samples.data()));
    check(segy_write_traceheader(handle.get(), index, header.data(), start, bytes));
    check(segy_writetrace(handle.get(), index, samples.data(), start, bytes));
  }

  void close() { check(segy_close(handle.release())); }

private:
  void check(const int status) const {
    if (status != SEGY_OK)
      throw RunError(concat("Cannot write ", path.string(), ": ", std::strerror(errno),
                            ". Check the permissions and the free space."));
  }

  std::filesystem::path path;
  std::unique_ptr<segy_file, int (*)(segy_file *)> handle;
  int n_samples;
  int interval;
};

} // namespace

std::string write_segy(const std::filesystem::path &table, const std::filesystem::path &file,
                       const std::vector<Point> &positions, const std::vector<std::string> &names,
                       const int dim) {
  const auto leave_out = [&](const std::string &reason) {
    return leave_out_segy(table, file, reason);
  };
  if (std::filesystem::file_size(table) > max_trace_table_bytes)
    return leave_out("the traces are beyond its limit of 1 GB of text");
  const Traces traces = Traces::read_thinned(table, positions.size(), 2UL * max_short_field);
  if (traces.times.size() < 2 || !(traces.times.back() >= microsecond))
    return leave_out("the traces are shorter than two samples of whole microseconds");
  const double interval = whole_microseconds(traces.times);
  if (interval > max_short_field)
    return leave_out("SEG-Y holds no more than 1073 seconds");

  std::vector<double> times(
      1 + static_cast<std::size_t>(traces.times.back() / (interval * microsecond) + 1e-6));
  for (std::size_t s = 0; s < times.size(); ++s)
    times[s] = static_cast<double>(s) * interval * microsecond;
  const Traces samples = traces.at(times);
  if (!is_faithful(samples, table))
    return leave_out("SEG-Y's 32767 samples of single precision, whole microseconds apart, would "
                     "change the traces by more than 1 %");

  SegyFile output(unfinished(file), static_cast<int>(times.size()), static_cast<int>(interval));
  output.write_headers(names);
  const double factor = coordinate_factor(positions);
  for (std::size_t r = 0; r < positions.size(); ++r) {
    const Point &x = positions[r];
    output.write_trace(static_cast<int>(r), names[r], dim == 2 ? Point{x[0], 0, x[1]} : x, factor,
                       samples.values[r]);
  }
  output.close();
  finish_file(file);
  return {};
}

} // namespace wavebound
