#include <wavebound/mesh/gmsh/precision.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace wavebound::gmsh {

Precision::Precision(const std::vector<Point> &positions) {
  constexpr int unrounded = 14;
  for (std::size_t i = 0;
       i < positions.size() && (single_precision || significant_digits < unrounded); ++i)
    for (const double coordinate : positions[i]) {
      const double x = std::abs(coordinate);
      if (!(x > 0 && x < std::numeric_limits<float>::max()))
        continue;
      single_precision = single_precision && static_cast<double>(static_cast<float>(x)) == x;
      // The shortest text that gives x back, as d.ddde+XX.
      std::array<char, 32> text{};
      char *end =
          std::to_chars(text.data(), text.data() + text.size(), x, std::chars_format::scientific)
              .ptr;
      const int digits =
          std::max(static_cast<int>(std::find(text.data(), end, 'e') - text.data()) - 1, 1);
      significant_digits = std::max(significant_digits, digits);
      decimals = std::max(decimals, digits - 1 - static_cast<int>(std::floor(std::log10(x))));
    }
  if (significant_digits >= unrounded)
    decimals = std::numeric_limits<double>::max_exponent10;
}

double Precision::rounding(const Point &position) const {
  const double x = std::max({std::abs(position[0]), std::abs(position[1]), std::abs(position[2])});
  // Half a unit of the last digit in each of three coordinates is less than a whole one.
  return std::max({std::pow(10., std::floor(std::log10(x)) + 1 - significant_digits),
                   std::pow(10., -decimals),
                   single_precision ? x * std::numeric_limits<float>::epsilon() : 0});
}

} // namespace wavebound::gmsh
