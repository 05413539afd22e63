#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/box_constant.h>
#include <wavebound/estimate/estimator.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace wavebound {

namespace {

/// Squares this small have underflowed in part.
constexpr double smallest_norm = 1e-120;

/// A product is summed over at most this many rows of a cell, and then over the cells.
constexpr double most_rows = 4096;
constexpr double unit_round_off = std::numeric_limits<double>::epsilon() / 2;

bool has_absorbing_face(const Space &space) {
  bool found = false;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    found = found || space.absorbs(cell);
  return space.communicator().any(found);
}

/// Up to round-off, for which ‖∇Y‖/τ stands in as the size of the load.
[[maybe_unused]] bool is_equilibrated(const StepBlock &block, const DomainProducts &products) {
  const int n = block.intervals().n_columns();
  const auto largest = [&](const LaggedProducts &of) {
    return std::sqrt(Vector::Map(of.lag(0), n).maxCoeff());
  };
  double allowed = 1e-6 * largest(products.gradient) / block.time_step();
  for (int column = 0; column < n; ++column)
    allowed += 100 * block.solver_residual(column);
  return largest(products.imbalance) <= allowed;
}

} // namespace

Estimator::Estimator(const Space &finite_element_space, const Load &source, Settings settings)
    : space(finite_element_space), load(source), options(std::move(settings)),
      grid(load.time_grid()), absorbs(has_absorbing_face(space)),
      has_damped_bounds(options.with_bounds && grid.scheme().is_leapfrog() && grid.from_rest &&
                        largest_attenuation(space) == 0 && options.further_defects.empty()),
      round_off(unit_round_off * (most_rows + static_cast<double>(space.n_global_cells()))),
      meter(space, load,
            {options.with_bounds, options.n_columns, options.memory_budget, round_off,
             options.boundary_flux}),
      sampling(space, load, options.dampings), squares(grid, round_off, has_damped_bounds),
      peak_terms(grid, round_off), integrals(options.dampings.size()),
      cell_sums(Matrix::Zero(DampedSums::n_cell_sums * static_cast<int>(integrals.size()),
                             static_cast<Eigen::Index>(space.n_owned_cells()))),
      cell_growth(Matrix::Zero(n_growths, cell_sums.cols())),
      // As a flux an oscillation grows the bound like p_K ω times its norm, and as a source like 1.
      slow_time(1 / std::max(options.frequency, 1 / grid.final_time())),
      source_fault{load.unresolved_point(), std::nullopt} {
  for (const double damping : options.dampings)
    sums.emplace_back(grid, damping, unit_round_off * most_rows, has_damped_bounds,
                      options.n_columns);
  if (options.with_bounds)
    peak_bound.emplace(grid, options.dampings);
}

// The sums of the bound by duality must be there from the start.
void Estimator::prepare() {
  if (!has_started && is_guaranteed() && options.approximation_constant)
    constants = duality_constants(
        space, options.on_grid ? *box_constant(space)
                               : options.approximation_constant(meter.equilibrator()));
  start_compression();
}

void Estimator::start_compression() {
  const bool fits_bounds = has_damped_bounds && constants;
  if (options.compression > 0 && (fits_bounds || !options.with_bounds) &&
      TimeCompression::fits(space, load, options.with_bounds))
    compression.emplace(space, load,
                        TimeCompression::Settings{
                            constants, options.compression,
                            *std::max_element(options.dampings.begin(), options.dampings.end()),
                            absorbs});
}

const DroppedPart *Estimator::dropped() const {
  return compression ? compression->dropped() : nullptr;
}

bool Estimator::is_guaranteed() const {
  return options.with_bounds && !source_fault.point && !source_fault.time && obstacles().empty();
}

std::vector<std::string> Estimator::obstacles() const {
  std::vector<std::string> reasons;
  for (const auto &defects : options.further_defects)
    if (auto reason = defects->obstacle())
      reasons.push_back(std::move(*reason));
  return reasons;
}

DomainProducts Estimator::measure(const BlockView &block, Matrix &growth) {
  const IntervalRange &range = block.intervals();
  const ReportTimes &times = options.times;

  std::vector<Step> marks = times.rows(range);
  marks.push_back(range.end);
  for (DampedSums &damped : sums)
    damped.start(range, &damped == &sums.front() ? marks : std::vector{range.end}, block.basis());
  snapshots.clear();
  for (int n = times.last_snapshot(range.begin) + 1; n <= times.last_snapshot(range.end); ++n)
    snapshots[times.nearest_step(n)].resize(cell_sums.cols());

  const double c = constants ? constants->volume / grid.time_step : 0;
  return meter.measure(
      block, options.on_grid, slow_time, [&](const std::size_t index, const CellProducts &on_cell) {
        const Eigen::Array3d &changes = on_cell.growth;
        const auto cell = static_cast<Eigen::Index>(index);
        for (int d = 0; d < static_cast<int>(sums.size()); ++d)
          sums[d].add_cell(on_cell, &cell_sums(d * DampedSums::n_cell_sums, cell));
        for (auto &[step, norms] : snapshots)
          norms[cell] = root_of_square(on_cell.flux.first.square(range.column(step)));
        growth.col(cell) << changes[0] + changes[2], c * c * changes[1] + changes[2];
      });
}

// The bound grows like the root of the sum over the cells, and each cell gets its share of that.
void Estimator::add_growth(const Matrix &growth) {
  Vector totals = growth.rowwise().sum();
  space.communicator().sum(totals.data(), totals.size());
  for (int form = 0; form < n_growths; ++form)
    if (totals[form] > 0)
      cell_growth.row(form) += growth.row(form) / std::sqrt(totals[form]);
}

SourceSampling::Integrals Estimator::sample_source(const IntervalRange &range) {
  const Communicator &comm = space.communicator();
  SourceSampling::Integrals source;
  comm.fail_together([&] { source = sampling.integrate(range); });
  for (Matrix *part : {&source.sampling, &source.uncertainty})
    comm.sum(part->data(), part->size());
  const double first_fault = comm.min(sampling.unresolved_time().value_or(HUGE_VAL));
  if (!source_fault.time && first_fault < HUGE_VAL)
    source_fault.time = first_fault;
  return source;
}

Vector Estimator::solver_residuals(const StepBlock &block, const DomainProducts &products) const {
  const IntervalRange &range = block.intervals();
  WAVEBOUND_ASSERT(!options.approximation_constant || is_equilibrated(block, products),
                   "the flux balances each cell, but for what the solver leaves");
  const Vector at_steps = Vector::NullaryExpr(range.n_columns(), [&](const Eigen::Index column) {
    return block.solver_residual(static_cast<int>(column)) +
           root_of_square(products.imbalance.lag(0)[column]);
  });
  const Vector unsolved = grid.scheme().kernel.largest_read(at_steps);
  return dropped() != nullptr ? unsolved + dropped()->load() : unsolved;
}

void Estimator::observe(const StepBlock &block) {
  const Communicator &comm = space.communicator();
  const IntervalRange &range = block.intervals();
  has_started = true;

  // In space: the flux, and the products of all fields.
  std::optional<DomainProducts> products;
  Matrix growth(n_growths, cell_sums.cols());
  const double so_far = peak_bound ? peak_bound->peak().bound.total() : 0;
  const CompressedBlock *compressed = compression ? compression->compress(block, so_far) : nullptr;
  comm.fail_together([&] { products = measure({space, block, load, compressed}, growth); });
  products->sum_over_ranks(comm);
  if (compression)
    compression->finish(*products, range);
  add_growth(growth);
  const SourceSampling::Integrals source = sample_source(range);
  const Vector solver = solver_residuals(block, *products);

  // In time: the damped integrals up to each row of the history, and to the end of the block.
  const DomainSquares::Profiles profiles = squares.evaluate(*products, range.size());
  std::vector<Integrals> at_rows;
  std::map<Integrals::Name, Vector> given;
  if (dropped() != nullptr)
    given = dropped()->damped_squares();
  given[Integrals::solver] = grid.time_step * solver.cwiseAbs2();
  for (int d = 0; d < static_cast<int>(sums.size()); ++d) {
    given[Integrals::source_sampling] = source.sampling.col(d);
    given[Integrals::source_uncertainty] = source.uncertainty.col(d);
    std::vector<Integrals> found = sums[d].finish(comm, profiles, given);
    for (Integrals &up_to_step : found)
      up_to_step = integrals[d].continued(up_to_step);
    integrals[d] = found.back();
    if (!integrals[d].squares.allFinite())
      throw RunError("The error estimate overflowed. Choose units in which the lengths, the "
                     "materials and the source are closer to 1.");
    if (d == 0)
      at_rows = std::move(found);
  }

  std::vector<IntervalTerms> terms;
  if (peak_bound)
    terms = peak_terms.evaluate(
        *products, {source.sampling.rightCols(1), source.uncertainty.rightCols(1)}, solver);
  follow_intervals(block, *products, profiles, std::move(terms), at_rows);
}

void Estimator::follow_intervals(const StepBlock &block, const DomainProducts &products,
                                 const DomainSquares::Profiles &profiles,
                                 std::vector<IntervalTerms> terms,
                                 const std::vector<Integrals> &at_rows) {
  const IntervalRange &range = block.intervals();
  const Profile &velocity = profiles.at(Integrals::velocity);
  const Profile &gradient = profiles.at(Integrals::gradient);
  PeakBound::InitialErrors initial{velocity.at_end(0), gradient.at_end(0)};
  if (range.begin < 0)
    initial.gradient *= std::sqrt(rule_inflation(space.max_over_cells(
        [](const CellClass &cell) { return cell.geometry.is_affine() ? 0 : cell.rule_error; })));
  if (peak_bound)
    for (const auto &defects : options.further_defects)
      defects->add(block, terms, range.begin < 0 ? &initial : nullptr);
  if (dropped() != nullptr) {
    dropped()->add(terms);
    // Leapfrog starts with w = 0, which its kept part does not.
    initial = {};
  }

  rows.clear();
  for (int i = 0; i < range.size(); ++i) {
    const Step step = range.begin + i + 1;
    const double norm = std::hypot(velocity.at_end(i), gradient.at_end(i));
    if (largest_norm)
      largest_norm =
          std::max(*largest_norm, norm - (dropped() != nullptr ? dropped()->energy_norm(i) : 0));
    if (peak_bound && step == 0)
      peak_bound->start(terms[i], initial, constants);
    else if (peak_bound)
      peak_bound->add(step - 1, terms[i], constants);

    if (options.times.has_row(step)) {
      const Row row{root_of_square(products.residual.lag(0)[range.column(step)]),
                    evaluate(at_rows[rows.size()], 0), norm,
                    peak() ? std::optional(peak_bound->now()) : std::nullopt};
      rows.emplace(step, row);
    }
  }
}

Estimate Estimator::evaluate(const Integrals &of, const int damping) const {
  const double rho = options.dampings[damping];
  Estimate estimate = make_estimate(of, rho, grid.scheme());
  if (!is_guaranteed())
    return estimate;

  Bounds bounds;
  if (has_damped_bounds)
    add_damped_bounds(
        bounds, of, {rho, grid.time_step, approximation_constant(), absorbs, dropped() != nullptr});
  if (peak_bound)
    bounds.add_pointwise(peak_bound->damped(damping));
  if (std::isfinite(bounds.best))
    estimate.bounds = bounds;
  return estimate;
}

Estimate Estimator::result(const int damping) const {
  Estimate estimate = evaluate(integrals[damping], damping);
  if (estimate.bounds && std::max(estimate.solution_norm, estimate.bounds->best) < smallest_norm)
    estimate.bounds.reset();
  return estimate;
}

std::optional<Peak> Estimator::peak() const {
  if (!peak_bound || !is_guaranteed())
    return std::nullopt;
  const Peak found = peak_bound->peak();
  const double bound = found.bound.total();
  return std::isfinite(bound) && std::max(bound, *largest_norm) >= smallest_norm
             ? std::optional(found)
             : std::nullopt;
}

std::optional<double> Estimator::approximation_constant() const {
  return constants ? std::optional(constants->volume) : std::nullopt;
}

Estimator::Indicators Estimator::indicators() const {
  const Eigen::Index n = cell_sums.cols();
  Indicators result{Vector(n), Vector(n), Vector(n), {}};
  for (Eigen::Index cell = 0; cell < n; ++cell) {
    const auto sum = cell_sums.col(cell);
    const auto norm = [&](const DampedSums::CellSum name) { return root_of_square(sum[name]); };
    const double c = space.cell_class(cell).poincare_constant();
    result.R[cell] = norm(DampedSums::flux) + c * norm(DampedSums::oscillation);
    result.M[cell] = norm(DampedSums::time_error) / options.dampings.front();
    // What the time step does not explain. This is for marking, and enters no bound.
    result.rate[cell] =
        std::sqrt(std::max(sum[DampedSums::flux_rate] - sum[DampedSums::time_error], 0.)) +
        c * norm(DampedSums::oscillation_rate);
  }

  if (const std::optional<Peak> found = peak()) {
    result.growth = cell_growth.row(found->by_duality ? duality_growth : direct_growth);
    const double total = space.communicator().sum(result.growth.sum());
    if (total > 0)
      result.growth *= (found->bound[Split::space] + found->bound[Split::dispersion]) / total;
  }
  return result;
}

void Estimator::save(SavedState &state) {
  state.set_matrix("integrals", Matrix::NullaryExpr(
                                    Integrals::count, static_cast<int>(integrals.size()),
                                    [&](auto name, auto d) { return integrals[d].squares[name]; }));
  state.cell_data["cell_sums"] = cell_sums;
  state.cell_data["cell_growth"] = cell_growth;
  if (peak_bound)
    peak_bound->save(state);
  for (const auto &defects : options.further_defects)
    defects->save(state);
  state.set("peak_norm", largest_norm);
  state.set("approximation_constant", approximation_constant());
  state.set("slow_time", slow_time);
  state.set("on_grid", options.on_grid ? 1 : 0);
  state.set("compression", dropped() != nullptr ? options.compression : 0);
  if (source_fault.point)
    state.numbers["unresolved_point"] = Vector::Map(source_fault.point->data(), 3);
  state.set("unresolved_time", source_fault.time);
}

// Format 1 has fewer integrals, and nothing of the bound at every time.
void Estimator::restore(const SavedState &state) {
  has_started = true;
  const Matrix saved = state.matrix("integrals", static_cast<Eigen::Index>(integrals.size()));
  for (Eigen::Index d = 0; d < saved.cols(); ++d)
    integrals[d].squares.head(saved.rows()) = saved.col(d);
  cell_sums = state.cell_data.at("cell_sums");
  if (state.cell_data.count("cell_growth") > 0)
    cell_growth = state.cell_data.at("cell_growth");
  if (peak_bound && !peak_bound->restore(state))
    peak_bound.reset();
  for (const auto &defects : options.further_defects)
    defects->restore(state);
  largest_norm = state.number("peak_norm");
  if (const auto constant = state.number("approximation_constant"))
    constants = duality_constants(space, *constant);
  slow_time = state.number("slow_time").value_or(slow_time);
  // The flux must not jump in time.
  options.on_grid = state.number("on_grid") == 1;
  if (options.with_bounds)
    options.compression = state.number("compression").value_or(0);
  start_compression();
  if (!source_fault.point && state.has("unresolved_point"))
    std::copy_n(state.numbers.at("unresolved_point").data(), 3,
                source_fault.point.emplace().data());
  source_fault.time = state.number("unresolved_time");
}

} // namespace wavebound
