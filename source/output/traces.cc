#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/traces.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <utility>

namespace wavebound {

void Traces::read(const std::filesystem::path &table, const std::size_t n_receivers,
                  const std::function<void(const Traces &)> &visit) {
  constexpr std::size_t rows_at_a_time = 4096;
  const auto damaged = [&] {
    return RunError(concat("Cannot read ", table.string(), " back. Check the disk, and that ",
                           "nothing else changes the file."));
  };
  const Traces empty{{}, std::vector<std::vector<double>>(n_receivers)};
  Traces traces = empty;
  std::ifstream stream(table);
  std::string line;
  if (!std::getline(stream, line))
    throw damaged();
  while (std::getline(stream, line)) {
    const char *next = line.data(), *const end = next + line.size();
    for (std::size_t column = 0; column <= n_receivers; ++column) {
      // A subnormal number may count as out of range, and then stays zero.
      double number = 0;
      const auto [stop, error] = std::from_chars(next, end, number);
      if (error == std::errc::invalid_argument)
        throw damaged();
      (column == 0 ? traces.times : traces.values[column - 1]).push_back(number);
      next = stop + (stop < end ? 1 : 0);
    }
    if (traces.times.size() == rows_at_a_time)
      visit(std::exchange(traces, empty));
  }
  if (stream.bad())
    throw damaged();
  visit(traces);
}

Traces Traces::read_thinned(const std::filesystem::path &table, const std::size_t n_receivers,
                            const std::size_t most_rows) {
  std::size_t n_rows = 0;
  read(table, 0, [&](const Traces &part) { n_rows += part.times.size(); });
  const std::size_t stride = 1 + n_rows / most_rows;

  Traces kept{{}, std::vector<std::vector<double>>(n_receivers)};
  std::size_t row = 0;
  read(table, n_receivers, [&](const Traces &part) {
    for (std::size_t i = 0; i < part.times.size(); ++i, ++row)
      if (row % stride == 0 || row + 1 == n_rows) {
        kept.times.push_back(part.times[i]);
        for (std::size_t r = 0; r < n_receivers; ++r)
          kept.values[r].push_back(part.values[r][i]);
      }
  });
  return kept;
}

Traces Traces::at(const std::vector<double> &other_times) const {
  const auto n = static_cast<std::ptrdiff_t>(times.size());
  const std::ptrdiff_t width = std::min<std::ptrdiff_t>(6, n);
  Traces result{other_times, std::vector(values.size(), std::vector<double>(other_times.size()))};
  for (std::size_t s = 0; s < other_times.size(); ++s) {
    const double time = other_times[s];
    const std::ptrdiff_t after = std::upper_bound(times.begin(), times.end(), time) - times.begin();
    const std::ptrdiff_t first = std::clamp<std::ptrdiff_t>(after - width / 2, 0, n - width);
    for (std::ptrdiff_t i = first; i < first + width; ++i) {
      double weight = 1;
      for (std::ptrdiff_t j = first; j < first + width; ++j)
        weight *= j == i ? 1 : (time - times[j]) / (times[i] - times[j]);
      for (std::size_t r = 0; r < values.size(); ++r)
        result.values[r][s] += weight * values[r][i];
    }
  }
  return result;
}

} // namespace wavebound
