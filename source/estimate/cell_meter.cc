#include <wavebound/estimate/cell_meter.h>

namespace wavebound {

namespace {

/// The share of the memory budget that the cells' mass matrices get.
constexpr double residual_share = 0.15;

} // namespace

CellMeter::Grid::Grid(const Space &space, double &memory_budget)
    : flux(space), condenser(space.element()), matrices(memory_budget),
      products(space.n_owned_cells()) {
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    matrices.add_user(space.class_index(cell));
}

CellMeter::CellMeter(const Space &finite_element_space, const Load &source,
                     const Settings &settings)
    : space(finite_element_space), load(source), scheme(load.time_grid().scheme()),
      options(settings), flux_budget((1 - residual_share) * options.memory_budget),
      face_basis(space.element().face()),
      inflow(-space.element().constant_mode() *
             face_basis.outflow.replicate(1, space.cell_type().n_faces())),
      fields(space, load, options.with_bounds, options.n_columns,
             residual_share * options.memory_budget),
      faces(space, face_basis, load.time_grid(), options.boundary_flux),
      on_cell(CellProducts::longest_lag(scheme, options.with_bounds), options.n_columns),
      curvature(scheme.kernel.size() - 3, options.n_columns, 2),
      on_domain(scheme, options.n_columns) {
  scratch.fill(RowBuffer(space.element().size(), options.n_columns));
}

Equilibrator &CellMeter::equilibrator() {
  return patches ? *patches : patches.emplace(space, flux_budget);
}

DomainProducts CellMeter::measure(const BlockView &block, const bool on_grid,
                                  const double slow_time, const Visitor &visit) {
  view = &block;
  on_domain = DomainProducts(scheme, options.n_columns);
  fields.start(block, slow_time, on_domain);
  on_domain.residual.clear(block.basis());
  on_domain.acceleration.clear(block.basis());
  for (LaggedProducts *products : sums_in_basis())
    products->clear(block.basis());

  std::vector<bool> is_zero(space.n_cells());
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    is_zero[cell] = block.is_zero_on(cell) && load.on_cell(cell, block.intervals())->vanishes();
  std::vector<bool> is_measured(space.n_owned_cells());
  const Visitor finish_cell = [&](const std::size_t cell, const CellProducts &products) {
    visit(cell, products);
    is_measured[cell] = true;
  };
  if (on_grid)
    measure_on_grid(is_zero, finish_cell);
  else
    measure_by_patches(is_zero, finish_cell);

  // No wave has come near the other cells.
  on_cell.flux.clear(block.basis());
  on_cell.growth.setZero();
  on_cell.oscillates = on_cell.absorbs = false;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    if (!is_measured[cell]) {
      on_cell.poincare_constant = space.cell_class(cell).poincare_constant();
      visit(cell, on_cell);
    }

  if (block.basis() != nullptr)
    finish_basis();
  // (Σ wⱼ |cⱼ|)² is at most Σ wⱼ · Σ wⱼ cⱼ².
  const Vector &doubts = load.flux_uncertainties();
  for (Eigen::Index j = 0; j < doubts.size() && options.with_bounds; ++j)
    on_domain.uncertain_flux.add_squares(block.source_steps().from(j), 1, doubts[j] * doubts.sum());
  return on_domain;
}

std::vector<LaggedProducts *> CellMeter::sums_in_basis() {
  DomainProducts &sums = on_domain;
  return {&sums.velocity, &sums.gradient,  &sums.mean,
          &sums.rest,     &sums.imbalance, &sums.slow_oscillation};
}

void CellMeter::finish_basis() {
  for (LaggedProducts *products : sums_in_basis())
    products->finish(options.round_off);
  const RowBuffer residuals = on_domain.residual.finish(options.round_off);
  const RowBuffer gradients = on_domain.acceleration.finish(options.round_off);
  if (!options.with_bounds)
    return;
  on_domain.residual_curvature.add_squares(residuals.rows(), view->width());
  fields.finish_basis(gradients.rows(), options.round_off);
}

void CellMeter::measure_by_patches(const std::vector<bool> &is_zero, const Visitor &visit) {
  Equilibrator &flux = equilibrator();
  pending.resize(space.n_owned_cells());
  const auto load_cell = [&](const std::size_t cell, const CellFields &data) {
    view->gather(StepBlock::solution, cell, data.values);
    faces.load(*view, cell, data.velocities, data.inflows);
    FieldMeter::Cell loaded = fields.load(cell, data.matrices, data.notes, data.moments);
    if (cell < space.n_owned_cells())
      pending[cell] = std::move(loaded);
  };
  const auto measure_cell = [&](const std::size_t index, const CellFlux &result) {
    const FieldMeter::Cell cell = std::move(pending[index]);
    const auto [a, z] =
        fields.measure(cell, result.matrices, result.coefficients, result.notes, on_cell);
    measure_residual(result.residual, result.n_coordinates(), on_cell);
    if (scheme.is_leapfrog()) {
      flux.flux_element().gradient_moments().apply(result.residual_moments, rows(work));
      on_cell.flux.mixed.add_mixed(rows(work), a, space.element().size(),
                                   result.matrices.norm_inflation);
    }
    if (options.with_bounds)
      measure_mean(*cell.residual, result);
    faces.measure(*view, index, {result.normal_moments, result.velocities, result.inflows}, a, z,
                  on_cell, on_domain);
    visit(index, on_cell);
  };
  flux.equilibrate(view->width(), load_cell, measure_cell, is_zero);
}

// Here q is orthogonal to ∇A, and lumping leaves no mean. The imbalance is all that stays a source.
void CellMeter::measure_on_grid(const std::vector<bool> &is_zero, const Visitor &visit) {
  if (!grid)
    grid.emplace(space, flux_budget);
  grid->flux.equilibrate(
      view->width(),
      [&](const std::size_t cell, const GridFlux::Data &data) { load_on_grid(cell, data); },
      [&](const std::size_t cell, const GridFlux::Result &result) {
        measure_residual(result.residual, grid->flux.n_coordinates(), *grid->products[cell]);
        if (options.with_bounds)
          on_domain.imbalance.add_squares(result.imbalance, space.element().size(),
                                          1 / space.cell_class(cell).mass_range().lower);
        visit(cell, *grid->products[cell]);
        grid->spare_products.push_back(std::move(grid->products[cell]));
      },
      is_zero);
  // ‖Σ wₙ xⁿ‖² is at most Σ wₙ² ‖xⁿ‖² times the number of steps.
  // In a basis the products of all lags are known.
  on_domain.mean.add(on_domain.imbalance, view->basis() != nullptr ? 1 : scheme.kernel.size());
}

void CellMeter::load_on_grid(const std::size_t index, const GridFlux::Data &data) {
  const auto matrices = grid->matrices.get(
      space.class_index(index), [&] { return grid->condenser.build(space.cell_class(index), {}); });
  const FieldMeter::Cell cell = fields.load(index, *matrices, rows(accelerations), data.moments);
  fields.gather_modes(StepBlock::solution, index, data.coefficients);

  Inflows inflows;
  const Rows v = space.absorbs(index) ? rows(velocities) : Rows{};
  if (grid->flux.has_outflow(index)) {
    faces.load(*view, index, v, inflows);
    faces.add_outflow(index, v, inflows, data.outflow);
  }
  if (index >= space.n_owned_cells())
    return;

  if (grid->spare_products.empty())
    grid->spare_products.push_back(std::make_unique<CellProducts>(on_cell));
  CellProducts &products = *(grid->products[index] = std::move(grid->spare_products.back()));
  grid->spare_products.pop_back();
  const auto [a, z] =
      fields.measure(cell, *matrices, data.coefficients, rows(accelerations), products);
  faces.measure(*view, index, {data.outflow, v, inflows}, a, z, products, on_domain);
}

void CellMeter::measure_residual(const ConstRows q, const int n_coordinates,
                                 CellProducts &products) {
  products.flux.first.add_squares(q, n_coordinates);
  on_domain.residual.add(products.flux.first);
  if (!options.with_bounds)
    return;

  products.growth[0] = fields.squared_differences(products.flux.first);
  if (view->basis() != nullptr) {
    products.growth[1] = products.flux.first.squared_differences(2);
    return;
  }
  curvature.clear();
  curvature.add_squares(q, n_coordinates);
  on_domain.residual_curvature.add(curvature);
  products.growth[1] =
      Vector::Map(curvature.lag(0) + scheme.before() - 1, view->intervals().size()).sum();
}

// It is taken from the actual outflow, so it holds what the patches could not balance too.
void CellMeter::measure_mean(const CellResidual &residual, const CellFlux &flux) {
  const Rows mean = rows(work);
  multiply(inflow, flux.normal_moments, mean);
  add_rows(1, flux.moments, mean, 1);
  on_domain.imbalance.add_squares(mean, 1, residual.weights.mean);
  residual.add_lumped_mean(flux.notes, mean);
  on_domain.mean.add_squares(mean, 1, residual.weights.mean);
}

} // namespace wavebound
