#include <wavebound/estimate/dropped_part.h>

#include <utility>

namespace wavebound {

DroppedPart::DroppedPart(const TimeGrid &time_grid, const DualityConstants &duality_constants)
    : grid(time_grid), constants(duality_constants),
      to_shift(grid.scheme().shift * grid.time_step * grid.time_step) {
  Stencil stencil = grid.scheme().kernel;
  for (double &amplification : amplifications) {
    amplification = stencil.amplification();
    stencil = stencil.derivative(grid.time_step);
  }
  // Φ̈(Y) is the parabola through A.
  to_time_defect =
      (grid.scheme().kernel - Stencil::quadratic()).amplification() + to_shift * amplifications[2];
}

BlockSketch::Tolerances DroppedPart::allowed(const double growth_rate,
                                             const double duration) const {
  const auto &[a0, a1, a2] = amplifications;
  const double c = constants.volume;
  // β adds up in squares.
  const double boundary = growth_rate * std::sqrt(duration);
  const double unbalanced = growth_rate / (a0 + to_time_defect + c * (a1 + c * a2) +
                                           constants.boundary * c * a1 / std::sqrt(duration));
  if (constants.boundary == 0)
    return {unbalanced};
  return {unbalanced, std::min(unbalanced * c / constants.boundary, boundary / a0), boundary / a1};
}

void DroppedPart::start(const CompressedBlock *block, const int n_intervals,
                        const double steepness) {
  const auto largest = [&](const StepBlock::Sequence sequence,
                           const CompressedBlock::Norm norm) -> Vector {
    return block != nullptr ? grid.scheme().kernel.largest_read(block->dropped(sequence, norm))
                            : Vector::Zero(n_intervals);
  };
  solution = largest(StepBlock::solution, CompressedBlock::in_domain);
  acceleration = largest(StepBlock::acceleration, CompressedBlock::in_domain);
  boundary_solution = largest(StepBlock::solution, CompressedBlock::on_boundary);
  boundary_velocity = largest(StepBlock::velocity, CompressedBlock::on_boundary);
  boundary_acceleration = largest(StepBlock::acceleration, CompressedBlock::on_boundary);
  to_gradient = steepness;
}

Vector DroppedPart::load() const {
  return acceleration + constants.boundary / constants.volume * boundary_velocity;
}

void DroppedPart::add(std::vector<IntervalTerms> &terms) const {
  const auto part = [](const double size) { return Split(Split::solver, size); };
  const auto increase = [&](Split &term, const double size) { term = term + part(size); };
  for (Eigen::Index i = 0; i < acceleration.size(); ++i) {
    IntervalTerms &of = terms[i];
    const double unbalanced = std::exchange(of.solver, 0);
    const auto residual = [&](const int j) {
      return constants.volume * amplifications[j] * unbalanced;
    };
    const double shift = amplifications[1] * to_shift * acceleration[i];
    for (IntervalTerms::Instant *instant : {&of.largest, &of.at_end}) {
      increase(instant->velocity, shift);
      increase(instant->residual[0], residual(0));
      increase(instant->residual[1], residual(1));
    }
    increase(of.residual_rate, residual(1));
    increase(of.residual_acceleration, residual(2));
    increase(of.source, amplifications[0] * unbalanced + to_time_defect * acceleration[i]);
    increase(of.flux, to_gradient * shift);
    increase(of.boundary,
             amplifications[0] * boundary_velocity[i] +
                 amplifications[1] * (boundary_solution[i] + to_shift * boundary_acceleration[i]));
  }
}

std::map<Integrals::Name, Vector> DroppedPart::damped_squares() const {
  const double tau = grid.time_step;
  const double to_defect_rate = Stencil::defect(tau).derivative(tau).amplification() * to_gradient;
  const double to_boundary = Stencil::velocity_defect(tau).amplification();
  return {{Integrals::dropped_defect_rate, tau * (to_defect_rate * acceleration).cwiseAbs2()},
          {Integrals::dropped_boundary_defect,
           tau * (to_boundary * boundary_acceleration).cwiseAbs2()}};
}

double DroppedPart::energy_norm(const int interval) const {
  return std::hypot(amplifications[1], amplifications[0] * to_gradient) * solution[interval];
}

} // namespace wavebound
