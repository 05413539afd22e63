#pragma once

#include <wavebound/time/interval_form.h>

namespace wavebound {

/// The products that give the norm of X(e) + Y(a), for a small field e and the accelerations a.
struct DefectProducts {
  DefectProducts(const int field_lag, const int n_columns)
      : field(field_lag, n_columns), mixed(2, n_columns), acceleration(2, n_columns) {}

  /// The accelerations may have only the first of the field's coordinates.
  void set(const TimeBasis *basis, const ConstRows e, const int n_rows, const ConstRows a,
           const int n_acceleration_rows) {
    for (LaggedProducts *products : {&field, &mixed, &acceleration})
      products->clear(basis);
    field.add_squares(e, n_rows);
    mixed.add_mixed(e, a, n_acceleration_rows);
    acceleration.add_squares(a, n_acceleration_rows);
    for (LaggedProducts *products : {&field, &mixed, &acceleration})
      products->finish();
  }

  LaggedProducts field;
  LaggedProducts mixed;
  LaggedProducts acceleration;
};

/// ‖X(e) + Y(a)‖² over each interval.
struct DefectForm {
  DefectForm(const Stencil &x, const Stencil &y, const double time_step, const double damping)
      : field(IntervalForm::square(x, time_step, damping)),
        mixed(IntervalForm::twice_mixed(x, y, time_step, damping)),
        acceleration(IntervalForm::square(y, time_step, damping)) {}

  void add_to(const DefectProducts &products, double *integrals, const int width) const {
    field.add_to(products.field, integrals, width);
    mixed.add_to(products.mixed, integrals, width);
    acceleration.add_to(products.acceleration, integrals, width);
  }

  IntervalForm field;
  IntervalForm mixed;
  IntervalForm acceleration;
};

} // namespace wavebound
