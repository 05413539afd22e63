#include <wavebound/app/forecast.h>
#include <wavebound/base/limits.h>
#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/box_constant.h>
#include <wavebound/input/refinement_region.h>

#include <algorithm>
#include <cmath>

namespace wavebound {

namespace {

constexpr int surveyed_subdivisions = 8;
/// A step of the search over the meshes.
constexpr double finer = 1.005;

/// What the polynomials of degree k − 1 leave of e^(iξs) on [0, 1], from its first omitted Legendre
/// coefficient √(2k + 1) j_k(ξ/2).
double slope_error(const int k, const double xi) {
  const double x = std::min(xi / 2, std::sqrt(k * (2. * k + 3)));
  double coefficient = std::sqrt(2. * k + 1) * std::exp(-x * x / (4 * k + 6));
  for (int j = 1; j <= k; ++j)
    coefficient *= x / (2 * j + 1);
  return std::min(coefficient, 1.);
}

Choice fixed_choice(const Case &given) {
  const DiscretizationSettings &settings = given.discretization;
  return {settings.degree, settings.lumped, settings.time_order,
          given.refinement.automatic.subdivisions ? surveyed_subdivisions : 0};
}

} // namespace

Forecast::Survey Forecast::survey_of(const Communicator &comm, const Case &given) {
  const Case surveyed = fixed_choice(given).apply_to(given);
  const Space space(
      DistributedMesh(comm, surveyed.mesh, surveyed.refinements, refinement_region(surveyed)),
      // A mesh may have no free vertex.
      [&] {
        Problem free = given.problem;
        for (BoundaryCondition &condition : free.conditions)
          condition =
              condition == BoundaryCondition::dirichlet ? BoundaryCondition::neumann : condition;
        return free;
      }(),
      1, false);
  constexpr Step n_steps = 1000;
  Load load(space, given.problem.source,
            {given.final_time / n_steps, n_steps, 2, given.starts_from_rest()});
  const BoundaryFlux flux(space, load, given.boundary_flux, load.time_grid());
  const PrescribedValues values(space, given.problem, given.boundary_displacement,
                                load.time_grid());
  const auto least = [&](const auto &value) {
    return -space.max_over_cells([&](const CellClass &cell) { return -value(cell); });
  };
  const auto crossing = [](const CellClass &cell) {
    return cell.geometry.size() / cell.material.wave_speed;
  };
  const Box extent = bounding_box(surveyed.mesh);
  const double speed = least([](const CellClass &cell) { return cell.material.wave_speed; });
  Spectrum spectrum(load, Resolution(space, load, flux, values), extent, speed);

  // The bound grows while the wave is there.
  const bool absorbs = has_condition(given, BoundaryCondition::absorbing);
  const double diameter = (as_vector(extent.upper) - as_vector(extent.lower)).norm();
  const double damping = least([](const CellClass &cell) { return cell.material.attenuation; });
  const double life = std::min(absorbs ? 0.6 * diameter / speed : HUGE_VAL, 2 / damping);
  const double end_of_growth = std::min(given.final_time, spectrum.end_of_source() + life);

  const auto n_cells = static_cast<double>(space.n_global_cells());
  const bool is_irregular =
      comm.sum(static_cast<double>(space.n_classes())) > n_cells / 2 && !given.box;
  return {std::move(spectrum),
          {space.cell_type(), n_cells, is_irregular ? 1. : 0., box_constant(space).has_value()},
          space.max_over_cells(crossing),
          least(crossing),
          absorbs,
          largest_attenuation(space),
          end_of_growth};
}

Forecast::Forecast(const Communicator &comm, const Case &given)
    : most_unknowns(given.refinement.max_unknowns), input(given), survey(survey_of(comm, given)),
      second_moment(survey.spectrum.mean([](const double w) { return w * w; })),
      third_moment(survey.spectrum.mean([](const double w) { return w * w * w; })),
      fifth_moment(survey.spectrum.mean([](const double w) { return std::pow(w, 5); })) {}

double Forecast::scale(const Choice &choice) const {
  return choice.subdivisions > 0 ? 1. * surveyed_subdivisions / choice.subdivisions
                                 : std::exp2(-choice.refinements);
}

MeshSize Forecast::mesh_size(const Choice &choice) const {
  MeshSize mesh = survey.mesh;
  mesh.n_cells *= choice.subdivisions > 0 ? count_cells(choice.box_for(input)) /
                                                count_cells(fixed_choice(input).box_for(input))
                                          : std::pow(scale(choice), -mesh.type.dim);
  // The children of a simplex have few shapes.
  if (mesh.type.simplex && choice.refinements > 0)
    mesh.unshared *= std::min(1., 2. * mesh.type.dim * survey.mesh.n_cells / mesh.n_cells);
  return mesh;
}

double Forecast::stable_step(const Choice &choice) const {
  return corrections.stability * courant_number(survey.mesh.type, choice, survey.absorbs) *
         scale(choice) * survey.shortest_crossing;
}

double Forecast::space_error(const Choice &choice) const {
  const CellType &type = survey.mesh.type;
  const int k = choice.degree;
  // Most directions cut a hex obliquely, and the longest edge overrates a simplex.
  const double h = scale(choice) * survey.longest_crossing * (type.simplex ? 0.72 : 1);
  const double directions = type.simplex ? 1 : std::pow(k + 1., (1 - type.dim) / 4.);
  const double constant = h / (2 * std::sqrt(k * (k + 1.))) * (survey.mesh.is_grid ? 1 : 1.5);
  const double span = survey.end_of_growth - 0.4 * survey.spectrum.end_of_source();
  return corrections.space * directions * survey.spectrum.mean([&](const double w) {
    return slope_error(k, w * h) * (1 + span * constant * w * w);
  });
}

double Forecast::time_error(const int order, const double time_step) const {
  const double span = survey.end_of_growth - 0.4 * survey.spectrum.end_of_source();
  const double phase = order == 2 ? third_moment * std::pow(time_step, 2) / 24
                                  : fifth_moment * std::pow(time_step, 4) / 480;
  const double absorption = ((survey.absorbs ? 1 : 0) + std::min(survey.attenuation * span, 2.)) *
                            second_moment * time_step * time_step / 24;
  const double sampling = (order == 2 ? 0.1 : 0.02) * survey.spectrum.roughness(order, time_step);
  return corrections.time * (span * phase + absorption + sampling);
}

// The flux carries the round-off of the gradient, and the bound by duality differences it twice.
double Forecast::round_off(const Choice &choice, const double time_step) const {
  const double noise = 3e-16 * choice.degree / (time_step * std::sqrt(second_moment)) *
                       std::max(1., 0.1 * stable_step(choice) / time_step);
  return noise * survey.end_of_growth / time_step;
}

Forecast::Prediction Forecast::predict(const Choice &choice) const {
  const double step = std::min({choice.longest_step, input.final_time,
                                input.discretization.cfl_fraction * stable_step(choice)});
  const MeshSize mesh = mesh_size(choice);
  const double n_steps = input.final_time / step;
  return {choice,
          {space_error(choice), time_error(choice.time_order, step), round_off(choice, step)},
          mesh.n_unknowns(choice.degree),
          n_steps,
          corrections.speed * expected_seconds(mesh, choice, n_steps)};
}

void Forecast::choose_step(Choice &choice, const double share) const {
  double longest = input.final_time;
  double allowed = longest / limits::steps;
  while (longest > 1.005 * allowed) {
    const double middle = std::sqrt(longest * allowed);
    (time_error(choice.time_order, middle) <= share ? allowed : longest) = middle;
  }
  choice.longest_step = allowed;
}

std::vector<Choice> Forecast::methods() const {
  const Automatic &automatic = input.refinement.automatic;
  const CellType &type = survey.mesh.type;
  Choice choice = fixed_choice(input);
  choice.subdivisions = std::min(choice.subdivisions, 2);
  std::vector<Choice> list;
  for (int degree = 1; degree <= type.highest_degree(); ++degree)
    for (const bool lumped : {true, false})
      for (const int order : {2, 4})
        if ((automatic.degree || degree == choice.degree) &&
            (automatic.mass || lumped == choice.lumped) &&
            (automatic.time_order || order == choice.time_order) &&
            !(lumped && type.simplex && degree > 1))
          list.push_back({degree, lumped, order, choice.subdivisions});
  return list;
}

std::optional<Forecast::Prediction> Forecast::quickest_within_limits(const double goal) const {
  std::optional<Prediction> best;
  for (Choice choice : methods())
    while (mesh_size(choice).n_unknowns(choice.degree) <= most_unknowns) {
      const double space = space_error(choice);
      if (space < 0.9 * goal) {
        choose_step(choice, 0.95 * (goal - space));
        const Prediction prediction = predict(choice);
        if (prediction.errors.total() <= goal && (!best || prediction.seconds < best->seconds))
          best = prediction;
        // A finer mesh would only cost more.
        if (space < 0.05 * goal)
          break;
      }
      if (choice.subdivisions > 0)
        choice.subdivisions = static_cast<int>(std::ceil(finer * choice.subdivisions));
      else
        ++choice.refinements;
    }
  return best;
}

Forecast::Prediction Forecast::quickest(const double goal) const {
  constexpr double useless = 1e4;
  for (int step = 0; goal * std::exp2(step) < useless; ++step)
    if (const auto prediction = quickest_within_limits(goal * std::exp2(step)))
      return *prediction;
  Choice smallest = methods().front();
  smallest.longest_step = input.final_time;
  return predict(smallest);
}

Forecast::Prediction Forecast::best_within(const double seconds) const {
  Prediction best = quickest(1);
  for (auto next = quickest_within_limits(best.errors.total() / 2);
       next && next->seconds <= seconds; next = quickest_within_limits(best.errors.total() / 2))
    best = *next;
  return best;
}

double Forecast::least_time_error(const Choice &choice) const {
  double least = HUGE_VAL;
  for (const Choice &method : methods())
    for (int halvings = 0; std::exp2(halvings) < limits::steps; ++halvings) {
      const double step = input.final_time / std::exp2(halvings);
      least = std::min(least, time_error(method.time_order, step) + round_off(choice, step));
    }
  return least;
}

bool Forecast::is_rough(const double time_step) const {
  return survey.spectrum.roughness(4, time_step / 4) > survey.spectrum.roughness(4, time_step) / 40;
}

void Forecast::correct(const Choice &choice, const Summary &summary, const Errors &measured) {
  const auto update = [](double &correction, const double found, const double expected) {
    if (const double ratio = found / expected; std::isnormal(ratio))
      correction *= ratio;
  };
  update(corrections.stability, summary.critical_time_step, stable_step(choice));
  update(corrections.space, measured.space, space_error(choice));
  update(corrections.time, measured.time, time_error(choice.time_order, summary.grid.time_step));
}

} // namespace wavebound
