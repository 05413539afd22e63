#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/block_sketch.h>
#include <wavebound/estimate/time_compression.h>

namespace wavebound {
namespace {

/// What the estimate may drop of the residual and of δ̇. It is orthogonal in time to what it keeps,
/// so R and M change by about the square of this.
constexpr double estimate_share = 1e-2;
/// The largest measured norm at some steps is up to this times the sketch's root mean square.
constexpr double sketch_margin = 5;
/// The round-off of a basis is that of the block's largest steps. It would hide much smaller ones
/// that a strong damping singles out.
constexpr double least_damped_share = 1e-2;

std::vector<StepBlock::Sequence> sequences_to_keep(const Space &space, const bool absorbs) {
  std::vector sequences{StepBlock::solution, StepBlock::acceleration};
  if (absorbs || largest_attenuation(space) > 0)
    sequences.push_back(StepBlock::velocity);
  return sequences;
}

} // namespace

// The bounds need cells on which the flux balances all of μA, so that none of it is an oscillation.
bool TimeCompression::fits(const Space &space, const Load &load, const bool for_bounds) {
  const TimeGrid &grid = load.time_grid();
  if (!load.is_separable() || !grid.from_rest || !grid.scheme().is_leapfrog())
    return false;
  const auto is_unfit = [](const CellClass &cell) {
    return !cell.geometry.is_affine() || cell.medium || cell.material.attenuation > 0 ? 1 : 0;
  };
  return !for_bounds || (!space.is_lumped() && space.max_over_cells(is_unfit) == 0);
}

TimeCompression::TimeCompression(const Space &finite_element_space, const Load &source,
                                 const Settings &settings)
    : space(finite_element_space), load(source), options(settings),
      compressed(space, sequences_to_keep(space, options.absorbs), options.constants.has_value()),
      load_to_residual(space.max_over_cells([&](const CellClass &cell) {
        return cell.geometry.size() / (M_PI * cell.material.wave_speed * space.element().degree());
      })) {
  if (options.constants)
    for_bounds.emplace(load.time_grid(), *options.constants);
}

// The bound grows at least by the time defect, which is about dA/24. And all blocks together may
// add a share of what it has reached.
const CompressedBlock *TimeCompression::compress(const StepBlock &block, const double bound) {
  const BlockSketch sketch(space, block, load, for_bounds && options.absorbs);
  acceleration = sketch.acceleration(0);
  const double damped = sketch.acceleration(options.largest_damping);
  const TimeGrid &grid = load.time_grid();
  const double growth_rate =
      std::max(sketch.second_difference(options.largest_damping) / 24, bound / grid.final_time());

  std::optional<TimeBasis> basis;
  if (damped >= least_damped_share * acceleration)
    basis = sketch.find_basis(for_bounds
                                  ? for_bounds->allowed(options.share / sketch_margin * growth_rate,
                                                        block.intervals().size() * grid.time_step)
                                  : BlockSketch::Tolerances{tolerance * damped});
  has_basis = basis.has_value();
  if (!has_basis)
    return nullptr;
  compressed.compress(block, std::move(*basis));
  return &compressed;
}

// Dropping a part a of the accelerations changes q by about load_to_residual ‖a‖, and τ∇A, which is
// 12 ∇δ̇ or so, by at most 2‖a‖.
void TimeCompression::finish(const DomainProducts &products, const IntervalRange &range) {
  if (for_bounds)
    for_bounds->start(has_basis ? &compressed : nullptr, range.size(), products.steepness);
  const auto norm = [&](const LaggedProducts &of) {
    return std::sqrt(Vector::Map(of.lag(0), range.n_columns()).mean());
  };
  if (acceleration > 0)
    tolerance = estimate_share / acceleration *
                std::min(norm(products.residual) / load_to_residual,
                         load.time_grid().time_step * norm(products.acceleration) / 2);
}

} // namespace wavebound
