#include <wavebound/base/assertions.h>
#include <wavebound/time/time_scheme.h>

namespace wavebound {

namespace {

/// The spline of (1 − d/4 + 13 d²/240) X. It is C⁴ and reproduces the polynomials of degree 5.
Stencil quasi_interpolant() {
  const Stencil spline = Stencil::quintic_spline();
  const Stencil once = spline.after_second_differences();
  return spline - once.scaled(1. / 4) + once.after_second_differences().scaled(13. / 240);
}

} // namespace

const TimeScheme &TimeScheme::of_order(const int order) {
  WAVEBOUND_ASSERT(order == 2 || order == 4, "there is a scheme of this order");
  static const TimeScheme leapfrog{2, 0, 1. / 24, 4, Stencil::quartic()};
  static const TimeScheme modified_equation{4, 1. / 12, 0, 12, quasi_interpolant()};
  return order == 2 ? leapfrog : modified_equation;
}

} // namespace wavebound
