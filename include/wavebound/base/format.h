#pragma once

#include <wavebound/base/point.h>

#include <sstream>
#include <string>

namespace wavebound {

/// The parts as a stream prints them, one after the other.
template <typename... Parts>
std::string concat(const Parts &...parts) {
  std::ostringstream text;
  ((text << parts), ...);
  return text.str();
}

/// "(1, 2.5)", for messages.
inline std::string describe(const Point &point, const int dim) {
  std::string text = "(";
  for (int d = 0; d < dim; ++d)
    text += concat(d > 0 ? ", " : "", point[d]);
  return text + ")";
}

} // namespace wavebound
