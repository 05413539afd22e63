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

double DroppedPart::allowed_acceleration(const double growth_rate) const {
  const double c = constants.volume;
  return growth_rate /
         (amplifications[0] + to_time_defect + c * (amplifications[1] + c * amplifications[2]));
}

void DroppedPart::start(const CompressedBlock *block, const int n_intervals,
                        const double steepness) {
  const auto largest = [&](const StepBlock::Sequence sequence) -> Vector {
    return block != nullptr ? grid.scheme().kernel.largest_read(block->dropped(sequence))
                            : Vector::Zero(n_intervals);
  };
  solution = largest(StepBlock::solution);
  velocity = largest(StepBlock::velocity);
  acceleration = largest(StepBlock::acceleration);
  to_gradient = steepness;
  // ‖v‖²_Γ ≤ a ‖v‖² + b ‖v‖ ‖∇v‖, where C_Γ² = a C² + b C.
  to_trace =
      constants.boundary / constants.volume * std::sqrt(std::max(1., constants.volume * steepness));
}

Vector DroppedPart::load() const {
  return acceleration + constants.boundary / constants.volume * to_trace * velocity;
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
    increase(of.boundary, to_trace * (amplifications[0] * velocity[i] +
                                      amplifications[1] * solution[i] + shift));
  }
}

std::map<Integrals::Name, Vector> DroppedPart::damped_squares() const {
  const double tau = grid.time_step;
  const double to_defect_rate = Stencil::defect(tau).derivative(tau).amplification() * to_gradient;
  const double to_boundary = Stencil::velocity_defect(tau).amplification() * to_trace;
  const Vector squares = tau * acceleration.cwiseAbs2();
  return {{Integrals::dropped_defect_rate, to_defect_rate * to_defect_rate * squares},
          {Integrals::dropped_boundary_defect, to_boundary * to_boundary * squares}};
}

double DroppedPart::energy_norm(const int interval) const {
  return std::hypot(amplifications[1], amplifications[0] * to_gradient) * solution[interval];
}

} // namespace wavebound
