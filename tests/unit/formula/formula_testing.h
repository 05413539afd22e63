#pragma once

#include <wavebound/formula/expression.h>

namespace wavebound {

/// A formula in x, y, z and t.
inline Expression parse(const std::string &text) {
  return {text, {3, true, {}}};
}

} // namespace wavebound
