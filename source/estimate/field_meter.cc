#include <wavebound/base/with_constant.h>
#include <wavebound/estimate/field_meter.h>

#include <cmath>
#include <utility>

namespace wavebound {

FieldMeter::FieldMeter(const Space &finite_element_space, const Load &source,
                       const bool with_bounds, const int n_columns, const double memory_budget)
    : space(finite_element_space), sources(source), scheme(sources.time_grid().scheme()),
      bounds(with_bounds), budget(memory_budget), mode_products(space.element()), residuals(budget),
      to_modes(space.element().factored_to_modes()),
      velocity_defect(scheme.kernel, scheme.kernel.derivative(sources.time_grid().time_step),
                      scheme.before()),
      part(CellProducts::longest_lag(scheme, bounds), n_columns), all_accelerations(0, n_columns) {
  // The modes and the higher ones have at most this many degrees along an axis.
  const int n_degrees = std::max(space.element().degree() + 3, 6);
  const std::size_t most_rows = 2 * space.element().size() +
                                power(n_degrees, space.cell_type().dim) +
                                (sources.is_separable() ? sources.formulas().terms.size()
                                                        : static_cast<std::size_t>(n_columns));
  scratch.fill(RowBuffer(most_rows, n_columns));
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    residuals.add_user(space.class_index(cell));
}

void FieldMeter::start(const BlockView &block, const double slow_time, DomainProducts &sums) {
  view = &block;
  slowest_flux = slow_time;
  on_domain = &sums;
  all_accelerations.clear(block.basis());
}

ConstRows FieldMeter::gather_modes(const StepBlock::Sequence sequence, const std::size_t cell,
                                   const Rows modes) {
  view->gather(sequence, cell, rows(nodal));
  to_modes.apply(rows(nodal), modes);
  return modes;
}

FieldMeter::Cell FieldMeter::load(const std::size_t cell, const CellMatrices &matrices,
                                  const Rows damped_accelerations, const Rows moments) {
  const CellClass &properties = space.cell_class(cell);
  Cell data{cell,
            residuals.get(space.class_index(cell),
                          [&] { return CellResidual(space, properties, matrices, mode_products); }),
            sources.on_cell(cell, view->intervals())};
  gather_modes(StepBlock::acceleration, cell, damped_accelerations);
  if (properties.material.attenuation > 0)
    data.residual->add_damping(gather_modes(StepBlock::velocity, cell, rows(velocities)),
                               damped_accelerations);
  data.residual->load_moments(*data.source, view->source_coefficients(), damped_accelerations,
                              moments);
  return data;
}

FieldMeter::Fields FieldMeter::measure(const Cell &cell, const CellMatrices &matrices,
                                       const ConstRows y, const ConstRows damped_accelerations,
                                       CellProducts &on_cell) {
  const int n = space.element().size();
  const ConstRows a = space.cell_class(cell.index).material.attenuation > 0
                          ? gather_modes(StepBlock::acceleration, cell.index, rows(accelerations))
                          : damped_accelerations;
  matrices.gradient.apply(y, rows(first));
  on_domain->gradient.add_squares(rows(first), n, 1 / matrices.gradient_inflation);
  on_domain->velocity.add_squares(cell.residual->mass_coordinates(y, rows(first)), n,
                                  cell.residual->mass_weight());

  on_cell.flux.clear(view->basis());
  on_cell.growth.setZero();
  measure_oscillation(cell, damped_accelerations, on_cell);
  if (scheme.is_leapfrog()) {
    matrices.gradient.apply(a, rows(second));
    on_cell.flux.second.add_squares(rows(second), n,
                                    matrices.norm_inflation / matrices.gradient_inflation);
    on_domain->acceleration.add(on_cell.flux.second);
  }
  if (!bounds)
    return {a, std::nullopt};
  if (view->basis() != nullptr)
    return {a, measure_in_basis(cell, matrices, y, a)};
  const ConstRows z = measure_shift(cell, matrices, y, a);
  measure_time_defect(cell, a, z);
  return {a, z};
}

double FieldMeter::shift_weight() const {
  return scheme.shift * std::pow(sources.time_grid().time_step, 2);
}

ConstRows FieldMeter::measure_in_basis(const Cell &cell, const CellMatrices &matrices,
                                       const ConstRows y, const ConstRows a) {
  const int n = space.element().size();
  const double mass = cell.residual->mass_weight();
  all_accelerations.add_squares(a, n, mass);
  on_domain->steepness =
      std::max(on_domain->steepness, matrices.gradient.dense().norm() / std::sqrt(mass));
  copy_rows(y, rows(shifted), n);
  add_rows(shift_weight(), a, rows(shifted), n);
  return rows(shifted);
}

void FieldMeter::finish_basis(const ConstRows gradients, const double round_off) {
  const int n = view->width();
  const double weight = std::pow(shift_weight(), 2);
  const RowBuffer steps = all_accelerations.finish(round_off);
  on_domain->shift.add_squares(steps.rows(), n, weight);
  on_domain->shift_gradient.add_squares(gradients, n, weight);
  RowBuffer differences(n, steps.rows().width);
  forward_differences(scheme.order, steps.rows(), n, differences.rows());
  on_domain->time_defect.second.add_squares(differences.rows(), n);
}

double FieldMeter::squared_differences(const LaggedProducts &products) const {
  if (view->basis() != nullptr)
    return products.squared_differences(1);
  // It only places the growth of the bound, so digits that cancel do no harm.
  const auto lag = [&](const int distance, const int shift) {
    return Vector::Map(products.lag(distance) + scheme.before() + shift, view->intervals().size());
  };
  return std::abs((lag(0, 0) + lag(0, 1) - 2 * lag(1, 0)).sum());
}

void FieldMeter::measure_oscillation(const Cell &cell, const ConstRows a, CellProducts &on_cell) {
  const CellResidual &residual = *cell.residual;
  const bool is_slow = residual.projection > slowest_flux;
  on_cell.poincare_constant = residual.poincare_constant;
  on_cell.oscillates = false;
  // Returns whether the part is to be lifted to a flux.
  const auto add_part = [&](const int n_rows) {
    if (n_rows == 0)
      return false;
    if (!std::exchange(on_cell.oscillates, true))
      on_cell.oscillation.clear(view->basis());
    part.clear(view->basis());
    part.add_squares(rows(first), n_rows);
    on_cell.oscillation.add(part, residual.weights.oscillation);
    if (bounds && is_slow)
      on_domain->slow_oscillation.add(part, residual.weights.source);
    return bounds && !is_slow;
  };

  if (add_part(residual.rest(*cell.source, view->source_coefficients(), a, rows(first)))) {
    on_domain->rest.add(part, residual.weights.rest_flux);
    on_cell.growth[2] += residual.weights.rest_flux * squared_differences(part);
  }

  residual.lumping_error().apply(a, rows(first));
  if (add_part(residual.lumping_error().n_rows())) {
    residual.lift().apply(rows(first), rows(second));
    part.clear();
    part.add_squares(rows(second), residual.lift().n_rows());
    on_domain->lift.add(part);
    on_cell.growth[2] += squared_differences(part);
  }
}

// Z − Y is a multiple of the second difference of U, which from rest is A.
ConstRows FieldMeter::measure_shift(const Cell &cell, const CellMatrices &matrices,
                                    const ConstRows y, const ConstRows a) {
  if (scheme.shift == 0)
    return y;
  const int n = space.element().size();
  const TimeGrid &grid = sources.time_grid();
  const double weight = shift_weight();
  const ConstRows curvatures =
      grid.from_rest ? a : gather_modes(StepBlock::curvature, cell.index, rows(third));

  on_domain->shift.add_squares(cell.residual->mass_coordinates(curvatures, rows(first)), n,
                               weight * weight * cell.residual->mass_weight());
  if (!grid.from_rest)
    matrices.gradient.apply(curvatures, rows(second));
  on_domain->shift_gradient.add_squares(rows(second), n, weight * weight);

  if (!grid.from_rest || space.absorbs(cell.index) ||
      space.cell_class(cell.index).material.attenuation > 0) {
    copy_rows(y, rows(shifted), n);
    add_rows(weight, curvatures, rows(shifted), n);
  }
  return rows(shifted);
}

// Φ(A) − Φ̈(Z) is a difference of large terms. It is also the sum of two stencils on small
// sequences, as PeakTerms shows, and those are formed here.
void FieldMeter::measure_time_defect(const Cell &cell, const ConstRows modal_accelerations,
                                     const ConstRows z) {
  const int n = space.element().size();
  const CellResidual &residual = *cell.residual;
  const TimeGrid &grid = sources.time_grid();
  const ConstRows a = residual.mass_coordinates(modal_accelerations, rows(first));
  const Rows differences = rows(second);
  forward_differences(scheme.order, a, n, differences);

  if (scheme.is_leapfrog() && grid.from_rest) {
    on_domain->time_defect.second.add_squares(differences, n, residual.mass_weight());
  } else {
    const Rows mismatch = rows(nodal);
    const ConstRows y = residual.mass_coordinates(z, rows(third));
    const double eta = scheme.shift + scheme.stage;
    const double scale = 1 / (grid.time_step * grid.time_step);
    const auto second_difference = [](const double *x) {
      const Pack middle = load_pack(x + 1);
      return (load_pack(x + 2) - middle) - (middle - load_pack(x));
    };
    for (int row = 0; row < n; ++row)
      for (int i = 0; i < mismatch.width; i += lanes)
        store_pack(mismatch[row] + i, load_pack(a[row] + i + 1) +
                                          eta * second_difference(a[row] + i) -
                                          scale * second_difference(y[row] + i));
    on_domain->time_defect.add(mismatch, differences, n, residual.mass_weight());
  }

  if (const double gamma = space.cell_class(cell.index).material.attenuation; gamma > 0) {
    const ConstRows v = gather_modes(StepBlock::velocity, cell.index, rows(velocities));
    velocity_defect.add(residual.mass_coordinates(v, rows(first)),
                        residual.mass_coordinates(z, rows(second)), n,
                        gamma * gamma * residual.mass_weight(),
                        on_domain->means.rows()[DomainProducts::attenuation]);
    residual.damping_rest().apply(v, rows(first));
    on_domain->damping_rest.add_squares(rows(first), residual.damping_rest().n_rows());
  }
}

} // namespace wavebound
