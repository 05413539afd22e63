#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/traces.h>

#include <algorithm>
#include <charconv>
#include <fstream>

namespace wavebound {

Traces Traces::read(const std::filesystem::path &table, const std::size_t n_receivers) {
  const auto damaged = [&] {
    return RunError(concat("Cannot read ", table.string(), " back. Check the disk, and that ",
                           "nothing else changes the file."));
  };
  Traces traces{{}, std::vector<std::vector<double>>(n_receivers)};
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
  }
  if (stream.bad())
    throw damaged();
  return traces;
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
