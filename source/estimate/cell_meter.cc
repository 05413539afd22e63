#include <wavebound/base/assertions.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/estimate/cell_meter.h>

#include <cmath>
#include <utility>

namespace wavebound {

namespace {

/// The share of the memory budget that the cells' mass matrices get.
constexpr double residual_share = 0.15;

} // namespace

CellMeter::CellMeter(const Space &finite_element_space, const Load &source,
                     const Settings &settings)
    : space(finite_element_space), load(source), scheme(load.time_grid().scheme()),
      options(settings), flux(space, (1 - residual_share) * options.memory_budget),
      residual_budget(residual_share * options.memory_budget), mode_products(space.element()),
      residuals(residual_budget), to_modes(space.element().factored_to_modes()),
      inflow(-space.element().constant_mode() *
             flux.flux_element().face_basis().outflow.replicate(1, space.cell_type().n_faces())),
      velocity_defect(scheme.kernel, scheme.kernel.derivative(load.time_grid().time_step),
                      scheme.before()),
      faces(space, flux.flux_element().face_basis(), load.time_grid(), options.boundary_flux),
      pending(space.n_owned_cells()),
      on_cell(options.with_bounds || !scheme.is_leapfrog() ? scheme.kernel.size() - 1 : 2,
              options.n_columns),
      curvature(scheme.kernel.size() - 3, options.n_columns, 2), part(on_cell.oscillation),
      on_domain(scheme, options.n_columns) {
  // The modes and the higher ones have at most this many degrees along an axis.
  const int n_degrees = std::max(space.element().degree() + 3, 6);
  const std::size_t most_rows = flux.max_coordinates() + power(n_degrees, space.cell_type().dim) +
                                (load.is_separable() ? load.formulas().terms.size()
                                                     : static_cast<std::size_t>(options.n_columns));
  scratch.fill(RowBuffer(most_rows, options.n_columns));
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    residuals.add_user(space.class_index(cell));
}

DomainProducts CellMeter::measure(BlockView &block, const double slow_time, const Visitor &visit) {
  view = &block;
  slowest_flux = slow_time;
  on_domain = DomainProducts(scheme, options.n_columns);
  const std::array in_basis{&on_domain.residual, &on_domain.acceleration, &on_domain.velocity,
                            &on_domain.gradient};
  for (LaggedProducts *products : in_basis)
    products->clear(block.basis());

  std::vector<bool> is_zero(space.n_cells());
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    is_zero[cell] = block.is_zero_on(cell) && load.on_cell(cell, block.intervals())->vanishes();
  std::vector<bool> is_measured(space.n_owned_cells());

  flux.equilibrate(
      block.width(),
      [&](const std::size_t cell, const CellFields &fields) { load_cell(cell, fields); },
      [&](const std::size_t cell, const CellFlux &result) {
        const bool attenuates = space.cell_class(cell).material.attenuation > 0;
        measure_cell(
            {std::move(pending[cell]), cell, result,
             attenuates ? gather_modes(&StepBlock::gather_accelerations, cell, rows(accelerations))
                        : result.notes,
             result.notes});
        visit(cell, on_cell, growth);
        is_measured[cell] = true;
      },
      is_zero);

  // No wave has come near the other cells.
  on_cell.flux.clear(block.basis());
  on_cell.oscillates = on_cell.absorbs = false;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    if (!is_measured[cell]) {
      on_cell.poincare_constant = space.cell_class(cell).poincare_constant();
      visit(cell, on_cell, Eigen::Array3d::Zero());
    }

  for (LaggedProducts *products : in_basis)
    products->finish();
  // (Σ wⱼ |cⱼ|)² is at most Σ wⱼ · Σ wⱼ cⱼ².
  const Vector &doubts = load.flux_uncertainties();
  for (Eigen::Index j = 0; j < doubts.size() && options.with_bounds; ++j)
    on_domain.uncertain_flux.add_squares(block.source_coefficients().from(j), 1,
                                         doubts[j] * doubts.sum());
  return on_domain;
}

ConstRows CellMeter::gather_modes(const BlockView::Gather field, const std::size_t cell,
                                  const Rows modes) {
  view->gather(field, cell, rows(nodal));
  to_modes.apply(rows(nodal), modes);
  return modes;
}

void CellMeter::load_cell(const std::size_t cell, const CellFields &fields) {
  const CellClass &properties = space.cell_class(cell);
  Pending data{residuals.get(
                   space.class_index(cell),
                   [&] { return CellResidual(space, properties, fields.matrices, mode_products); }),
               load.on_cell(cell, view->intervals())};

  view->gather(&StepBlock::gather_solutions, cell, fields.values);
  faces.load(*view, cell, fields);
  gather_modes(&StepBlock::gather_accelerations, cell, fields.notes);
  if (properties.material.attenuation > 0)
    data.residual->add_damping(gather_modes(&StepBlock::gather_velocities, cell, rows(velocities)),
                               fields.notes);
  data.residual->load_moments(*data.source, view->source_coefficients(), fields.notes,
                              fields.moments);
  if (cell < space.n_owned_cells())
    pending[cell] = std::move(data);
}

void CellMeter::measure_cell(const Cell &cell) {
  const int n = space.element().size();
  const ConstRows y = cell.flux.coefficients;
  cell.flux.matrices.gradient.apply(y, rows(first));
  on_domain.gradient.add_squares(rows(first), n, 1 / cell.flux.matrices.gradient_inflation);
  on_domain.velocity.add_squares(cell.residual->mass_coordinates(y, rows(first)), n,
                                 cell.residual->mass_weight());

  growth.setZero();
  measure_residual(cell);
  measure_oscillation(cell);
  std::optional<ConstRows> z;
  if (options.with_bounds) {
    measure_mean(cell);
    z = measure_shift(cell);
    measure_time_defect(cell, *z);
  }
  faces.measure(*view, cell.index, cell.flux, cell.accelerations, z, on_cell, on_domain);
}

double CellMeter::squared_differences(const LaggedProducts &products) const {
  // It only places the growth of the bound, so digits that cancel do no harm.
  const auto lag = [&](const int distance, const int shift) {
    return Vector::Map(products.lag(distance) + scheme.before() + shift, view->intervals().size());
  };
  return std::abs((lag(0, 0) + lag(0, 1) - 2 * lag(1, 0)).sum());
}

void CellMeter::measure_residual(const Cell &cell) {
  const int n = space.element().size();
  PairProducts &products = on_cell.flux;
  products.clear(view->basis());
  products.first.add_squares(cell.flux.residual, cell.flux.n_coordinates());
  on_domain.residual.add(products.first);

  if (scheme.is_leapfrog()) {
    flux.flux_element().gradient_moments().apply(cell.flux.residual_moments, rows(first));
    const CellMatrices &matrices = cell.flux.matrices;
    products.mixed.add_mixed(rows(first), cell.accelerations, n, matrices.norm_inflation);
    matrices.gradient.apply(cell.accelerations, rows(second));
    products.second.add_squares(rows(second), n,
                                matrices.norm_inflation / matrices.gradient_inflation);
    on_domain.acceleration.add(products.second);
  }
  if (!options.with_bounds)
    return;

  curvature.clear();
  curvature.add_squares(cell.flux.residual, cell.flux.n_coordinates());
  on_domain.residual_curvature.add(curvature);
  growth[0] = squared_differences(products.first);
  growth[1] = Vector::Map(curvature.lag(0) + scheme.before() - 1, view->intervals().size()).sum();
}

void CellMeter::measure_oscillation(const Cell &cell) {
  const CellResidual &residual = *cell.residual;
  const ConstRows a = cell.damped_accelerations;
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
    if (options.with_bounds && is_slow)
      on_domain.slow_oscillation.add(part, residual.weights.source);
    return options.with_bounds && !is_slow;
  };

  if (add_part(residual.rest(*cell.source, view->source_coefficients(), a, rows(first)))) {
    on_domain.rest.add(part, residual.weights.rest_flux);
    growth[2] += residual.weights.rest_flux * squared_differences(part);
  }

  residual.lumping_error().apply(a, rows(first));
  if (add_part(residual.lumping_error().n_rows())) {
    residual.lift().apply(rows(first), rows(second));
    part.clear();
    part.add_squares(rows(second), residual.lift().n_rows());
    on_domain.lift.add(part);
    growth[2] += squared_differences(part);
  }
}

// It is taken from the actual outflow, so it holds what the patches could not balance too.
void CellMeter::measure_mean(const Cell &cell) {
  const Rows mean = rows(first);
  multiply(inflow, cell.flux.normal_moments, mean);
  add_rows(1, cell.flux.moments, mean, 1);
  on_domain.imbalance.add_squares(mean, 1, cell.residual->weights.mean);
  cell.residual->add_lumped_mean(cell.damped_accelerations, mean);
  on_domain.mean.add_squares(mean, 1, cell.residual->weights.mean);
}

// Z − Y is a multiple of the second difference of U, which from rest is A.
ConstRows CellMeter::measure_shift(const Cell &cell) {
  if (scheme.shift == 0)
    return cell.flux.coefficients;
  const int n = space.element().size();
  const TimeGrid &grid = load.time_grid();
  const double weight = scheme.shift * grid.time_step * grid.time_step;
  const ConstRows curvatures =
      grid.from_rest ? cell.accelerations
                     : gather_modes(&StepBlock::gather_curvatures, cell.index, rows(third));

  on_domain.shift.add_squares(cell.residual->mass_coordinates(curvatures, rows(first)), n,
                              weight * weight * cell.residual->mass_weight());
  cell.flux.matrices.gradient.apply(curvatures, rows(first));
  on_domain.shift_gradient.add_squares(rows(first), n, weight * weight);

  const bool is_needed = !grid.from_rest || cell.flux.velocities.data != nullptr ||
                         space.cell_class(cell.index).material.attenuation > 0;
  if (is_needed) {
    copy_rows(cell.flux.coefficients, rows(shifted), n);
    add_rows(weight, curvatures, rows(shifted), n);
  }
  return rows(shifted);
}

// Φ(A) − Φ̈(Z) is a difference of large terms. It is also the sum of two stencils on small
// sequences, as PeakTerms shows, and those are formed here.
void CellMeter::measure_time_defect(const Cell &cell, const ConstRows z) {
  const int n = space.element().size();
  const CellResidual &residual = *cell.residual;
  const TimeGrid &grid = load.time_grid();
  const ConstRows a = residual.mass_coordinates(cell.accelerations, rows(first));
  const Rows differences = rows(second);
  forward_differences(scheme.order, a, n, differences);

  if (scheme.is_leapfrog() && grid.from_rest) {
    on_domain.time_defect.second.add_squares(differences, n, residual.mass_weight());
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
    on_domain.time_defect.add(mismatch, differences, n, residual.mass_weight());
  }

  if (const double gamma = space.cell_class(cell.index).material.attenuation; gamma > 0) {
    const ConstRows v = gather_modes(&StepBlock::gather_velocities, cell.index, rows(velocities));
    velocity_defect.add(residual.mass_coordinates(v, rows(first)),
                        residual.mass_coordinates(z, rows(second)), n,
                        gamma * gamma * residual.mass_weight(),
                        on_domain.means.rows()[DomainProducts::attenuation]);
    residual.damping_rest().apply(v, rows(first));
    on_domain.damping_rest.add_squares(rows(first), residual.damping_rest().n_rows());
  }
}

} // namespace wavebound
