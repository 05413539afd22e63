#include <wavebound/app/restart.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>

namespace wavebound {
namespace {

template <typename List>
std::uint64_t mix_reals(std::uint64_t hash, const List &numbers) {
  for (const double number : numbers)
    hash = mix_real(hash, number);
  return hash;
}

std::uint64_t fingerprint(const std::optional<Expression> &formula) {
  return formula ? formula->fingerprint() : 0;
}

std::uint64_t mesh_fingerprint(const Case &given) {
  const CoarseMesh &mesh = given.mesh;
  std::uint64_t hash = mix(given.refinements, fingerprint(given.refine_where));
  for (const auto &cell : mesh.cells)
    for (int corner = 0; corner < mesh.type.n_corners(); ++corner)
      hash = mix_reals(hash, mesh.vertices[cell.vertices[corner]]);
  for (const CellKey &key : mesh.refined_cells)
    hash = mix(mix(hash, key.coarse_cell), key.path);
  return hash;
}

std::uint64_t study_fingerprint(const StudySettings &study) {
  std::uint64_t hash = mix(ListHash()(study.degrees), static_cast<int>(study.scaling));
  hash = mix_reals(mix_reals(mix(hash, study.levels), study.cfl_fractions), study.courant_numbers);
  return mix_real(hash, study.negligible_tail.value_or(0));
}

Json to_json(const Matrix &matrix) {
  return std::vector<double>(matrix.data(), matrix.data() + matrix.size());
}

Matrix to_matrix(const Json &json, const Eigen::Index n_columns) {
  const auto entries = json.get<std::vector<double>>();
  return Matrix::Map(entries.data(), static_cast<Eigen::Index>(entries.size()) / n_columns,
                     n_columns);
}

Json to_json(const std::optional<double> &number) {
  return number ? Json(*number) : Json();
}

std::optional<double> to_optional(const Json &json) {
  return json.is_null() ? std::nullopt : std::optional(json.get<double>());
}

} // namespace

Json fingerprints(const Case &given) {
  const Problem &problem = given.problem;
  std::uint64_t materials = 0;
  for (const auto &cell : given.mesh.cells) {
    const Material &material = problem.materials[cell.region];
    materials = mix_reals(materials, std::array{material.density, material.wave_speed});
  }
  std::uint64_t boundaries = 0;
  for (const auto &face : given.mesh.boundary_faces)
    boundaries = mix(boundaries, static_cast<int>(problem.conditions[face.part]));
  std::uint64_t source = fingerprint(problem.source.function);
  for (const auto &term : problem.source.terms)
    source = mix(mix(source, term.wavelet.fingerprint()), term.shape.fingerprint());
  std::uint64_t receivers = 0;
  for (const Point &point : given.output.receivers)
    receivers = mix_reals(receivers, point);

  return {
      {"mesh", mesh_fingerprint(given)},
      {"material", materials},
      {"boundary condition", boundaries},
      {"source", source},
      {"exact solution", mix(static_cast<int>(given.benchmark), fingerprint(given.exact_solution))},
      {"degree", given.discretization.degree},
      {"mass matrix", given.discretization.lumped},
      {"value of Estimator/Compute", static_cast<int>(given.compute)},
      {"set of receivers", receivers},
      {"kind of run (single, study or tolerance)",
       given.study ? study_fingerprint(*given.study) : given.refinement.tolerance.has_value()}};
}

void check_fingerprints(const Checkpoint &checkpoint, const Json &case_fingerprints) {
  for (const auto &item : case_fingerprints.items())
    if (checkpoint.header()["fingerprints"][item.key()] != item.value())
      checkpoint.refuse("it was written for another " + item.key() +
                        ". Undo that change, or run again without --resume.");
}

void write_checkpoint(const std::filesystem::path &file, const Space &space,
                      const RestartState &state, const Json &case_fingerprints, const Json &loop) {
  const Schedule &schedule = state.schedule;
  Json header{{"fingerprints", case_fingerprints},
              {"time_step", schedule.time_step},
              {"critical_time_step", schedule.critical_time_step},
              {"cfl_fraction", schedule.cfl_fraction},
              {"dampings", schedule.dampings},
              {"snapshot_spacing", schedule.snapshot_spacing},
              {"history_stride", schedule.history_stride},
              {"step", state.solver.step},
              {"history_length", state.history_length},
              {"receivers_length", state.receivers_length},
              {"errors", to_json(state.errors)},
              {"loop", loop}};

  const int n = space.element().size();
  const Eigen::Index n_sums = state.estimator ? state.estimator->cell_sums.rows() : 0;
  Matrix cell_data(2 * n + n_sums, space.n_owned_cells());
  int row = 0;
  for (Vector vector : {state.solver.displacement, state.solver.velocity}) {
    space.dofs().expand(vector);
    for (Eigen::Index cell = 0; cell < cell_data.cols(); ++cell)
      for (int node = 0; node < n; ++node)
        cell_data(row + node, cell) = vector[space.dofs().of_cell(cell)[node]];
    row += n;
  }
  if (const auto &estimator = state.estimator) {
    header["integrals"] = to_json(estimator->integrals);
    if (estimator->unresolved_point)
      header["unresolved_point"] = *estimator->unresolved_point;
    header["unresolved_time"] = to_json(estimator->unresolved_time);
    header["approximation_constant"] = to_json(estimator->approximation_constant);
    cell_data.bottomRows(n_sums) = estimator->cell_sums;
  }
  Checkpoint::write(file, space, header, cell_data);
}

RestartState read_checkpoint(const Checkpoint &checkpoint, const Case &given, const Space &space) {
  const Json &header = checkpoint.header();
  RestartState state;
  state.schedule = {
      header["time_step"],      header["critical_time_step"],
      header["dampings"],       header["snapshot_spacing"],
      header["history_stride"], header.value("cfl_fraction", given.discretization.cfl_fraction)};
  if (!given.discretization.time_step &&
      given.discretization.cfl_fraction != state.schedule.cfl_fraction)
    checkpoint.refuse(concat("a resumed run keeps its time step, which came from the CFL fraction ",
                             state.schedule.cfl_fraction,
                             ". Undo the change to Discretization/CFL "
                             "fraction, or run again without --resume."));
  if (given.discretization.time_step.value_or(state.schedule.time_step) != state.schedule.time_step)
    checkpoint.refuse(concat("it has the time step ", header["time_step"].dump(),
                             ". Set Discretization/Time step to that or to automatic."));
  if (given.dampings_given && given.dampings != state.schedule.dampings)
    checkpoint.refuse(concat("it has the dampings ", header["dampings"].dump(),
                             ". Set Estimator/Damping to those, or remove it."));
  if ((given.output.snapshots > 0) != (state.schedule.snapshot_spacing > 0) && !given.study)
    checkpoint.refuse("Output/Snapshots cannot change from or to 0. Undo that change, or run again "
                      "without --resume.");

  const auto n_dampings = static_cast<Eigen::Index>(state.schedule.dampings.size());
  state.errors = to_matrix(header["errors"], n_dampings);
  state.history_length = header["history_length"];
  state.receivers_length = header["receivers_length"];

  const Matrix cell_data = checkpoint.cell_data(space);
  const int n = space.element().size();
  state.solver = Leapfrog::State::rest(space, header["step"]);
  for (Eigen::Index cell = 0; cell < cell_data.cols(); ++cell)
    for (int node = 0; node < n; ++node)
      if (const auto position = space.dofs().of_cell(cell)[node];
          position < space.layout().n_owned) {
        state.solver.displacement[position] = cell_data(node, cell);
        state.solver.velocity[position] = cell_data(n + node, cell);
      }
  if (header.contains("integrals"))
    state.estimator = {
        to_matrix(header["integrals"], n_dampings), cell_data.bottomRows(cell_data.rows() - 2 * n),
        header.contains("unresolved_point") ? std::optional(header["unresolved_point"].get<Point>())
                                            : std::nullopt,
        to_optional(header["unresolved_time"]), to_optional(header["approximation_constant"])};
  return state;
}

} // namespace wavebound
