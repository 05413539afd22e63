#include <wavebound/base/format.h>
#include <wavebound/base/limits.h>
#include <wavebound/input/read_boundary_data.h>
#include <wavebound/input/read_case.h>
#include <wavebound/input/read_labels.h>
#include <wavebound/input/read_medium.h>
#include <wavebound/input/read_mesh.h>
#include <wavebound/input/read_receivers.h>
#include <wavebound/input/read_source.h>

#include <algorithm>

namespace wavebound {
namespace {

constexpr int max_runs = 1000;

double read_final_time(const Setting &setting) {
  if (setting.is_default())
    setting.fail("this key is required. Set it to the time at which the run ends.");
  return setting.number(Range::positive);
}

Automatic read_automatic(const ParameterFile &parameters) {
  const auto read = [&](const Key key) {
    if (parameters[key].is_automatic() && parameters[Key::tolerance].is_default())
      parameters[key].fail(concat("the program can choose this only to reach a tolerance. Set ",
                                  full_name(Key::tolerance), ", or give a value."));
    return parameters[key].is_automatic();
  };
  return {read(Key::subdivisions), read(Key::degree), read(Key::mass_matrix),
          read(Key::time_order)};
}

DiscretizationSettings read_discretization(const ParameterFile &parameters,
                                           const Automatic &automatic, const double final_time) {
  DiscretizationSettings result;
  result.degree = automatic.degree ? 1 : parameters[Key::degree].integer(1, limits::hex_degree);
  if (!automatic.time_order)
    result.time_order = parameters[Key::time_order].choice<int>({{"2", 2}, {"4", 4}});
  result.lumped = !automatic.mass && parameters[Key::mass_matrix].choice<bool>(
                                         {{"consistent", false}, {"lumped", true}});
  result.cfl_fraction = parameters[Key::cfl_fraction].number(Range::fraction);
  result.time_step = parameters[Key::time_step].optional_number(Range::positive);
  result.solver_tolerance = parameters[Key::solver_tolerance].number(Range::fraction);
  if (result.time_step) {
    parameters[Key::cfl_fraction].expect_default("beside " + full_name(Key::time_step));
    if (final_time / *result.time_step > limits::steps)
      parameters[Key::time_step].fail(concat("this gives ", final_time / *result.time_step,
                                             " steps, beyond the limit of ", limits::steps,
                                             ". Use a longer step or an earlier final time."));
  }
  return result;
}

bool asks_for_study(const ParameterFile &parameters) {
  const std::array keys{Key::levels,          Key::degrees,
                        Key::cfl_fractions,   Key::time_step_scaling,
                        Key::courant_numbers, Key::negligible_tail};
  return std::any_of(keys.begin(), keys.end(),
                     [&](const Key key) { return !parameters[key].is_default(); });
}

std::optional<StudySettings> read_study(const ParameterFile &parameters,
                                        const DiscretizationSettings &single) {
  StudySettings study;
  study.levels = parameters[Key::levels].integer(1, max_runs);
  if (!asks_for_study(parameters))
    return std::nullopt;
  if (single.time_step)
    parameters[Key::time_step].fail("a study chooses the step of each run. Remove this setting, "
                                    "or the subsection Study.");

  study.degrees = parameters[Key::degrees].integers(1, limits::hex_degree);
  if (study.degrees.empty())
    study.degrees = {single.degree};
  else
    parameters[Key::degree].expect_default("beside " + full_name(Key::degrees));

  study.cfl_fractions = parameters[Key::cfl_fractions].numbers(Range::fraction);
  if (study.cfl_fractions.empty())
    study.cfl_fractions = {single.cfl_fraction};
  else
    parameters[Key::cfl_fraction].expect_default("beside " + full_name(Key::cfl_fractions));

  study.scaling = parameters[Key::time_step_scaling].choice<StepScaling>(
      {{"h", StepScaling::linear}, {"h^1.5", StepScaling::three_halves}});
  if (study.levels == 1)
    parameters[Key::time_step_scaling].expect_default("while " + full_name(Key::levels) + " is 1");

  study.courant_numbers = parameters[Key::courant_numbers].numbers(Range::positive);
  if (!study.courant_numbers.empty() && study.courant_numbers.size() != study.degrees.size())
    parameters[Key::courant_numbers].fail(
        concat("the list has length ", study.courant_numbers.size(), " instead of ",
               study.degrees.size(), ". Give one number for each degree."));
  study.negligible_tail = parameters[Key::negligible_tail].optional_number(Range::fraction);
  return study;
}

RefinementSettings read_refinement(const ParameterFile &parameters, const Case &given) {
  const Setting &tolerance = parameters[Key::tolerance];
  RefinementSettings result;
  result.tolerance = tolerance.optional_number(Range::fraction);
  result.measure = parameters[Key::measure].choice<Measure>(
      {{"damped", Measure::damped}, {"peak", Measure::peak}});
  result.automatic = read_automatic(parameters);
  result.max_cycles = parameters[Key::maximum_cycles].integer(1, max_runs);
  result.max_unknowns =
      parameters[Key::maximum_unknowns].integer(1, static_cast<int>(limits::unknowns));

  if (!result.tolerance)
    for (const Key key : {Key::measure, Key::maximum_cycles, Key::maximum_unknowns})
      parameters[key].expect_default("without " + full_name(Key::tolerance));
  else if (given.compute != Compute::bound)
    tolerance.fail(concat("a tolerance is a target for the bound. Set ", full_name(Key::compute),
                          " to bound."));
  else if (given.discretization.time_step)
    tolerance.fail(concat("reaching a tolerance needs a free choice of the time step. Set ",
                          full_name(Key::time_step), " to automatic."));
  else if (given.study)
    tolerance.fail("a study prescribes its meshes. Remove this setting, or the subsection Study.");
  return result;
}

void read_dampings(const Setting &setting, Case &result) {
  result.dampings_given = !setting.is_default();
  result.dampings =
      result.dampings_given ? setting.numbers(Range::positive) : std::vector{1 / result.final_time};

  const bool measures_error = result.benchmark != Benchmark::none || result.exact_solution;
  const bool ends_by_damping = result.study && result.study->negligible_tail;
  if (result.compute == Compute::none && !measures_error && !ends_by_damping)
    setting.expect_default("while " + full_name(Key::compute) +
                           " is none and there is no exact solution");
}

std::optional<std::filesystem::path> read_constant_directory(ParameterFile &parameters,
                                                             const Compute compute) {
  const Setting &setting = parameters[Key::constant_directory];
  if (compute != Compute::bound)
    setting.expect_default("unless " + full_name(Key::compute) + " is bound");
  if (setting.is_default())
    return std::nullopt;
  const std::filesystem::path directory = setting.text();
  std::error_code ignored;
  if (std::filesystem::exists(directory, ignored) &&
      !std::filesystem::is_directory(directory, ignored))
    setting.fail(directory.string() + " is a file. Name a directory, which need not exist yet.");
  parameters.record_path(Key::constant_directory, directory);
  return directory;
}

OutputSettings read_output(ParameterFile &parameters, const std::filesystem::path &prm) {
  OutputSettings result;
  const Setting &directory = parameters[Key::directory];
  result.directory =
      directory.is_default() ? "output" / prm.stem() : std::filesystem::path(directory.text());
  parameters.record_path(Key::directory, result.directory);
  result.snapshots = parameters[Key::snapshots].integer(0, limits::snapshots);
  result.checkpoint_interval = parameters[Key::checkpoint_interval].number(Range::nonnegative);
  result.wall_time_limit = parameters[Key::wall_time_limit].optional_number(Range::positive);
  return result;
}

} // namespace

Case read_case(const std::filesystem::path &prm, const std::vector<std::string> &overrides) {
  ParameterFile parameters(prm, overrides);

  Case result;
  result.final_time = read_final_time(parameters[Key::final_time]);
  result.discretization =
      read_discretization(parameters, read_automatic(parameters), result.final_time);
  result.compute = parameters[Key::compute].choice<Compute>(
      {{"none", Compute::none}, {"estimate", Compute::estimate}, {"bound", Compute::bound}});
  result.flux =
      parameters[Key::equilibration].choice<FluxMethod>({{"automatic", FluxMethod::automatic},
                                                         {"patches", FluxMethod::patches},
                                                         {"axes", FluxMethod::axes}});
  result.time_compression = parameters[Key::time_compression].optional_number(Range::nonnegative);
  result.constant_directory = read_constant_directory(parameters, result.compute);
  result.study = read_study(parameters, result.discretization);
  result.refinement = read_refinement(parameters, result);

  read_mesh(parameters, result);
  result.equation = parameters[Key::equation].choice<Equation>(
      {{"shear", Equation::shear}, {"acoustic", Equation::acoustic}});
  result.problem.conditions = read_conditions(parameters, result.mesh);
  read_medium(parameters, result);
  read_boundary_data(parameters, result);
  read_source(parameters, result);
  read_dampings(parameters[Key::damping], result);

  result.output = read_output(parameters, prm);
  read_receivers(parameters, result);
  result.parameters = parameters.values();
  result.input_files = parameters.input_files;
  return result;
}

} // namespace wavebound
