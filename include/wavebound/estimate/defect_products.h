#pragma once

#include <wavebound/time/interval_form.h>

namespace wavebound {

/// The products that give the norm of X(e) + Y(a), for a small field e and the accelerations a.
struct DefectProducts {
  DefectProducts(const int field_lag, const int n_columns)
      : field(field_lag, n_columns), mixed(2, n_columns), acceleration(2, n_columns) {}

  /// Rows whose products sum to inner products.
  struct Factors {
    ConstRows left, right;
    int n_rows;
  };

  void set(const TimeBasis *basis, const Factors &e_e, const Factors &e_a, const Factors &a_a) {
    for (LaggedProducts *products : {&field, &mixed, &acceleration})
      products->clear(basis);
    field.add_symmetric(e_e.left, e_e.right, e_e.n_rows);
    mixed.add_mixed(e_a.left, e_a.right, e_a.n_rows);
    acceleration.add_symmetric(a_a.left, a_a.right, a_a.n_rows);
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

  void fold(const TimeBasis &basis, const std::vector<int> &ends, const double decay) {
    for (IntervalForm *form : {&field, &mixed, &acceleration})
      form->fold(basis, ends, decay);
  }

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
