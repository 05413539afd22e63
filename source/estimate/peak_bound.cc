#include <wavebound/estimate/peak_bound.h>

#include <cmath>

namespace wavebound {

namespace {

Split masked(const Split &split, const Split::Parts &mask) {
  return Split(split.parts * mask);
}

} // namespace

PeakBound::PeakBound(const TimeGrid &time_grid, std::vector<double> damping_list)
    : grid(time_grid), dampings(std::move(damping_list)), courses{{{Split::Parts::Ones()},
                                                                   {1 - Split::in_time()},
                                                                   {Split::in_time()}}},
      damped_squares(dampings.size()) {
  Stencil stencil = grid.scheme().kernel;
  for (double &amplification : amplifications) {
    amplification = stencil.amplification();
    stencil = stencil.derivative(grid.time_step);
  }
}

Split PeakBound::solver_term(const int derivative, const IntervalTerms &terms,
                             const DualityConstants &constants) const {
  return {Split::solver, constants.volume * amplifications[derivative] * terms.solver};
}

void PeakBound::start(const IntervalTerms &terms, const InitialErrors &errors,
                      const std::optional<DualityConstants> &constants) {
  const IntervalTerms::Instant &at_zero = terms.at_end;
  const Split e1 = Split(Split::start, errors.velocity) + at_zero.velocity;
  const Split e0 = Split(Split::start, errors.gradient) + at_zero.residual[0] + at_zero.oscillation;
  for (Course &course : courses) {
    const auto square = [&](const Split &term) { return masked(term, course.mask).square(); };
    course.direct.first_square = square(e1) + square(e0);
    if (constants)
      course.duality.first_square =
          square(e1 +
                 (at_zero.residual[1] + solver_term(1, terms, *constants)) * constants->volume) +
          square(e0 + solver_term(0, terms, *constants));
  }
  update_peaks(terms, at_zero, constants);
}

void PeakBound::add(const Step interval, const IntervalTerms &terms,
                    const std::optional<DualityConstants> &constants) {
  const double tau = grid.time_step;
  const auto gather = [&](Sums Course::*form, const Split &source, const Split &flux,
                          const Split &boundary) {
    for (Course &course : courses) {
      Sums &sums = course.*form;
      sums.first_square = sums.first_square + masked(boundary, course.mask).square() * (tau / 2);
      sums.integral =
          sums.integral + hypot(masked(source, course.mask), masked(flux, course.mask)) * tau;
    }
  };
  // The direct form has no term for the solver, whose noise is a part of q̇.
  const double rate = terms.residual_rate.total();
  const double noise = constants ? std::min(rate, solver_term(1, terms, *constants).total()) : 0;
  gather(&Course::direct, terms.source,
         terms.flux + terms.residual_rate * (rate > 0 ? 1 - noise / rate : 1) +
             Split(Split::solver, noise),
         terms.boundary);
  if (constants) {
    const Split q1 = terms.residual_rate + solver_term(1, terms, *constants);
    const Split q2 = terms.residual_acceleration + solver_term(2, terms, *constants);
    const double gamma = constants->attenuation + terms.attenuation_misfit;
    const Split unsolved(Split::solver, amplifications[0] * terms.solver);
    gather(&Course::duality, terms.source + unsolved + (q2 + q1 * gamma) * constants->volume,
           terms.flux + Split(Split::medium, terms.stiffness_misfit * q1.total()),
           terms.boundary + q1 * constants->boundary);
  }

  const Split square = update_peaks(terms, terms.largest, constants).square();
  for (std::size_t d = 0; d < dampings.size(); ++d) {
    // ∫ e^(−2ρt) over the interval.
    const double decay = 2 * dampings[d] * tau;
    const double mean = decay > 1e-16 ? -std::expm1(-decay) / decay : 1;
    damped_squares[d] = damped_squares[d] +
                        square * (tau * mean * std::exp(-decay * static_cast<double>(interval)));
  }
}

std::pair<Split, bool> PeakBound::evaluate(const Course &course, const IntervalTerms &terms,
                                           const IntervalTerms::Instant &instant,
                                           const std::optional<DualityConstants> &constants) const {
  const auto bound = [&](const Sums &sums, const Split &velocity, const Split &gradient) {
    return sums.first_square.root() + sums.integral +
           hypot(masked(velocity, course.mask), masked(gradient, course.mask));
  };
  const Split gradient = instant.residual[0] + instant.oscillation;
  const Split direct = bound(course.direct, instant.velocity, gradient);
  if (!constants)
    return {direct, false};
  const Split duality =
      bound(course.duality,
            instant.velocity +
                (instant.residual[1] + solver_term(1, terms, *constants)) * constants->volume,
            gradient + solver_term(0, terms, *constants));
  return duality.total() < direct.total() ? std::pair(duality, true) : std::pair(direct, false);
}

Split PeakBound::update_peaks(const IntervalTerms &terms, const IntervalTerms::Instant &largest,
                              const std::optional<DualityConstants> &constants) {
  latest = evaluate(courses[whole], terms, terms.at_end, constants).first.total();
  Split on_interval;
  for (Course &course : courses) {
    const auto [bound, by_duality] = evaluate(course, terms, largest, constants);
    // A bound that has overflowed stays the peak.
    if (!(bound.total() <= course.peak.total()) && std::isfinite(course.peak.total())) {
      course.peak = bound;
      course.by_duality = by_duality;
    }
    if (&course == &courses[whole])
      on_interval = bound;
  }
  return on_interval;
}

Peak PeakBound::peak() const {
  return {courses[whole].peak, courses[in_space].peak, courses[in_time].peak,
          courses[whole].by_duality};
}

void PeakBound::save(SavedState &state) const {
  std::vector<Split> splits;
  for (const Course &course : courses)
    splits.insert(splits.end(),
                  {course.direct.first_square, course.direct.integral, course.duality.first_square,
                   course.duality.integral, course.peak});
  splits.insert(splits.end(), damped_squares.begin(), damped_squares.end());
  state.set_matrix("peak_sums",
                   Matrix::NullaryExpr(Split::n_parts, static_cast<Eigen::Index>(splits.size()),
                                       [&](auto part, auto i) { return splits[i].parts[part]; }));
  state.set("peak_by_duality", courses[whole].by_duality ? 1 : 0);
}

bool PeakBound::restore(const SavedState &state) {
  if (!state.has("peak_sums"))
    return false;
  std::vector<Split *> splits;
  for (Course &course : courses)
    splits.insert(splits.end(),
                  {&course.direct.first_square, &course.direct.integral,
                   &course.duality.first_square, &course.duality.integral, &course.peak});
  for (Split &square : damped_squares)
    splits.push_back(&square);
  const Matrix sums = state.matrix("peak_sums", static_cast<Eigen::Index>(splits.size()));
  for (Eigen::Index i = 0; i < sums.cols(); ++i)
    splits[i]->parts.head(sums.rows()) = sums.col(i);
  courses[whole].by_duality = state.number("peak_by_duality") == 1;
  return true;
}

} // namespace wavebound
