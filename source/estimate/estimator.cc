#include <wavebound/base/errors.h>
#include <wavebound/estimate/absorbing_faces.h>
#include <wavebound/estimate/estimator.h>

namespace wavebound {
namespace {

/// The share of the memory budget that the cells' mass matrices get.
constexpr double residual_share = 0.15;

/// What the compression may drop of the residual and of δ̇. It is orthogonal in time to what it
/// keeps, so R and M change by about the square of this.
constexpr double dropped_share = 1e-2;
constexpr double first_compression_tolerance = 1e-6;

/// The first and the last column of the result have no meaning.
void second_differences(const ConstRows x, const int n_rows, const double step, const Rows result) {
  const double scale = 1 / (step * step);
  for (int row = 0; row < n_rows; ++row)
    for (int i = 0; i < result.width; i += lanes) {
      const double *steps = x[row] + i;
      store_pack(result[row] + i + 1,
                 scale * (load_pack(steps) - 2 * load_pack(steps + 1) + load_pack(steps + 2)));
    }
}

} // namespace

Estimator::Estimator(const Space &finite_element_space, const Load &source,
                     const Settings &settings)
    : space(finite_element_space), load(source), options(settings),
      time_step(load.time_grid().time_step),
      flux(space, (1 - residual_share) * options.memory_budget),
      sampling(space, load, options.dampings),
      residual_budget(residual_share * options.memory_budget), mode_products(space.element()),
      residuals(residual_budget), pending(space.n_owned_cells()),
      to_modes(space.element().factored_to_modes()),
      outflow(flux.flux_element().face_basis().outflow.replicate(1, space.cell_type().n_faces())),
      scratch(std::max<std::size_t>({static_cast<std::size_t>(flux.max_coordinates()),
                                     static_cast<std::size_t>(options.n_columns),
                                     load.formulas().terms.size()}),
              options.n_columns),
      other_scratch(scratch), on_cell(options.with_bounds, options.n_columns),
      on_domain(options.n_columns) {
  if (options.may_compress && !options.with_bounds && load.is_separable()) {
    compression_tolerance = first_compression_tolerance;
    load_to_residual = space.max_over_cells([&](const CellClass &cell) {
      return cell.geometry.size() / (M_PI * cell.material.wave_speed * space.element().degree());
    });
  }
  for (const double damping : options.dampings)
    sums.emplace_back(time_step, damping, options.with_bounds, options.n_columns);
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    residuals.add_user(space.class_index(cell));
  const auto n_dampings = static_cast<Eigen::Index>(sums.size());
  current.unresolved_point = load.unresolved_point();
  current.integrals = Matrix::Zero(Integrals::count, n_dampings);
  current.cell_sums = Matrix::Zero(DampedSums::n_cell_sums * n_dampings,
                                   static_cast<Eigen::Index>(space.n_owned_cells()));
}

std::shared_ptr<const CellResidual> Estimator::residual_of(const std::size_t cell) {
  return residuals.get(space.class_index(cell),
                       [&] { return CellResidual(space, space.cell_class(cell), mode_products); });
}

void Estimator::load_cell(BlockView &block, const std::size_t cell, const CellFields &fields) {
  Pending data{residual_of(cell), load.on_cell(cell, block.intervals())};
  const Rows nodal = scratch.rows().narrowed(block.width());
  const Rows a = fields.notes;
  block.gather(&StepBlock::gather_displacements, cell, fields.values);
  block.gather(&StepBlock::gather_accelerations, cell, nodal);
  to_modes.apply(nodal, a);
  if (fields.velocities.data != nullptr)
    block.gather(&StepBlock::gather_velocities, cell, fields.velocities);
  data.residual->load_moments(*data.source, block.source_coefficients(), a, fields.moments);
  if (cell < space.n_owned_cells())
    pending[cell] = std::move(data);
}

void Estimator::measure_cell(BlockView &block, const std::size_t cell, const CellFlux &cell_flux) {
  const auto [residual, source] = std::move(pending[cell]);
  const int n = space.element().size();
  const ConstRows a = cell_flux.notes;
  const Rows work = scratch.rows().narrowed(block.width());
  const Rows gradient_moments = other_scratch.rows().narrowed(block.width());
  flux.flux_element().gradient_moments().apply(cell_flux.residual, gradient_moments);
  cell_flux.stiffness.apply(a, work);
  on_cell.flux.set(block.basis(),
                   {cell_flux.residual, cell_flux.weighted_residual, cell_flux.n_coordinates},
                   {gradient_moments, a, n}, {a, work, n});

  on_cell.poincare_constant = residual->poincare_constant();
  on_cell.oscillates = !source->vanishes() || residual->always_oscillates();
  if (on_cell.oscillates) {
    on_cell.oscillation.clear(block.basis());
    residual->add_oscillation(*source, block.source_coefficients(), a, work, on_cell.oscillation);
  }
  on_cell.absorbs = cell_flux.velocities.data != nullptr;
  if (on_cell.absorbs)
    absorbing_products(space, flux.flux_element().face_basis(), cell, cell_flux, a, block.basis(),
                       on_cell.boundary);

  const auto column = static_cast<Eigen::Index>(cell);
  for (int d = 0; d < static_cast<int>(sums.size()); ++d)
    sums[d].add_cell(on_cell, &current.cell_sums(d * DampedSums::n_cell_sums, column));
  for (auto &[step, norms] : snapshot_residuals)
    norms[column] = std::sqrt(std::abs(on_cell.flux.field.square(block.intervals().column(step))));

  on_domain.residual.add(on_cell.flux.field);
  on_domain.acceleration.add(on_cell.flux.acceleration);
  const ConstRows u = cell_flux.coefficients;
  cell_flux.stiffness.apply(u, work);
  on_domain.gradient.add_symmetric(u, work, n);
  residual->mass().apply(u, work);
  on_domain.displacement.add_symmetric(u, work, n);
  if (options.with_bounds)
    measure_for_bounds(*residual, cell_flux);
}

void Estimator::measure_for_bounds(const CellResidual &residual, const CellFlux &cell_flux) {
  multiply(outflow, cell_flux.normal_moments, scratch.rows());
  residual.mean(cell_flux.moments, cell_flux.notes, scratch.rows());
  on_domain.mean.add_squares(scratch.rows(), 1);
  if (!current.approximation_constant)
    return;

  // D²q is formed first: from the products of q itself it would have no digits left at short steps.
  const int n = cell_flux.n_coordinates;
  second_differences(cell_flux.residual, n, time_step, scratch.rows());
  second_differences(cell_flux.weighted_residual, n, time_step, other_scratch.rows());
  on_domain.residual_curvature.add_symmetric(scratch.rows(), other_scratch.rows(), n);
}

void Estimator::sweep(const StepBlock &steps) {
  BlockView block(space, steps, load, compression_tolerance);
  on_domain = DomainProducts(options.n_columns);
  const std::array in_basis{&on_domain.residual, &on_domain.acceleration, &on_domain.displacement,
                            &on_domain.gradient};
  for (LaggedProducts *products : in_basis)
    products->clear(block.basis());
  if (block.basis() != nullptr)
    for (DampedSums &damped : sums)
      damped.use(*block.basis());
  flux.equilibrate(
      block.width(),
      [&](const std::size_t cell, const CellFields &fields) { load_cell(block, cell, fields); },
      [&](const std::size_t cell, const CellFlux &result) { measure_cell(block, cell, result); });
  for (LaggedProducts *products : in_basis)
    products->finish();
  if (compression_tolerance && block.acceleration_square() > 0)
    update_tolerance(block);
}

// Dropping a part a of the accelerations changes q by about load_to_residual ‖a‖, and τ∇A, which is
// 12 ∇δ̇ or so, by at most 2‖a‖.
void Estimator::update_tolerance(const BlockView &block) {
  const auto norm = [&](const LaggedProducts &products) {
    return std::sqrt(std::abs(Vector::Map(products.lag(0), block.intervals().n_columns()).sum()));
  };
  compression_tolerance = dropped_share / std::sqrt(block.acceleration_square()) *
                          std::min(norm(on_domain.residual) / load_to_residual,
                                   time_step * norm(on_domain.acceleration) / 2);
}

std::vector<Estimator::Progress> Estimator::add(const StepBlock &block,
                                                const std::vector<Step> &steps,
                                                const std::vector<Step> &snapshot_steps) {
  const IntervalRange &range = block.intervals();
  const Communicator &comm = space.communicator();
  const auto n_steps = static_cast<int>(steps.size());
  const auto n_dampings = static_cast<int>(sums.size());
  std::vector<Step> marks = steps;
  marks.push_back(range.end);
  for (int d = 0; d < n_dampings; ++d)
    sums[d].start(range, d == 0 ? marks : std::vector<Step>{range.end});
  snapshot_residuals.clear();
  for (const Step step : snapshot_steps)
    snapshot_residuals[step].resize(current.cell_sums.cols());
  // A column for each of the steps, then one for each damping; the last row holds ‖qⁿ‖².
  Matrix results = Matrix::Zero(Integrals::count + 1, n_steps + n_dampings);
  comm.fail_together([&] {
    sweep(block);
    const auto source = sampling.integrate(range);
    for (int d = 0, column = 0; d < n_dampings; ++d) {
      const Matrix part =
          sums[d].finish(on_domain, source.sampling.col(d), source.uncertainty.col(d));
      results.block(0, column, Integrals::count, part.cols()) = part;
      column += static_cast<int>(part.cols());
    }
  });
  for (int i = 0; i < n_steps; ++i)
    results(Integrals::count, i) = on_domain.residual.lag(0)[range.column(steps[i])];
  results(Integrals::count, n_steps) = sampling.unresolved_time() ? 1 : 0;
  comm.sum(results.data(), results.size());
  if (!results.allFinite())
    throw RunError(
        "The error estimate overflowed. Choose units in which the lengths, the materials "
        "and the source are closer to 1.");
  if (results(Integrals::count, n_steps) > 0 && !current.unresolved_time)
    current.unresolved_time = comm.min(sampling.unresolved_time().value_or(HUGE_VAL));

  current.integrals.topRows(Integrals::first_additive).setZero();
  std::vector<Progress> progress;
  progress.reserve(steps.size());
  for (int i = 0; i < n_steps; ++i)
    progress.push_back(
        {std::sqrt(std::abs(results(Integrals::count, i))),
         evaluate(current.integrals.col(0) + results.col(i).head(Integrals::count), 0)});
  current.integrals += results.topRightCorner(Integrals::count, n_dampings);
  return progress;
}

Estimate Estimator::evaluate(const Vector &integrals, const int damping) const {
  Estimate estimate = make_estimate(integrals, options.dampings[damping]);
  if (options.with_bounds && !current.unresolved_point && !current.unresolved_time)
    estimate.bounds =
        make_bounds(integrals, options.dampings[damping], current.approximation_constant);
  return estimate;
}

Estimate Estimator::result(const int damping) const {
  Estimate estimate = evaluate(current.integrals.col(damping), damping);
  // Squares this small have underflowed in part.
  if (estimate.bounds && std::max(estimate.solution_norm, estimate.bounds->best()) < 1e-120)
    estimate.bounds.reset();
  return estimate;
}

Vector Estimator::cell_residuals(const Step step) const {
  return snapshot_residuals.at(step);
}

Estimator::Indicators Estimator::indicators() const {
  const Eigen::Index n = current.cell_sums.cols();
  Indicators result{Vector(n), Vector(n), Vector(n)};
  for (Eigen::Index cell = 0; cell < n; ++cell) {
    const auto root = [](const double square) { return std::sqrt(std::max(square, 0.)); };
    const auto sum = current.cell_sums.col(cell);
    const double c = space.cell_class(cell).poincare_constant();
    result.R[cell] = root(sum[DampedSums::flux]) + c * root(sum[DampedSums::oscillation]);
    result.M[cell] = root(sum[DampedSums::time_error]) / options.dampings.front();
    result.rate[cell] = root(sum[DampedSums::flux_rate] - sum[DampedSums::time_error]) +
                        c * root(sum[DampedSums::oscillation_rate]);
  }
  return result;
}

} // namespace wavebound
