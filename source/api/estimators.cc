#include <wavebound/api/estimators.h>
#include <wavebound/base/deal_ii_version.h>
#include <wavebound/base/errors.h>
#include <wavebound/estimate/estimator.h>
#include <wavebound/flux/poisson_flux.h>
#include <wavebound/mesh/describe_cells.h>

namespace wavebound::api {
namespace {

constexpr int block_columns = 64;
constexpr double matrix_budget = 3e8;

void require(const bool condition, const char *message) {
  if (!condition)
    throw InputError(message);
}

/// The place of an id among those listed, from 1; 0 for any other.
template <typename Map>
int place_of(const Map &listed, const typename Map::key_type id) {
  const auto entry = listed.find(id);
  return entry == listed.end() ? 0 : 1 + static_cast<int>(std::distance(listed.begin(), entry));
}

Problem make_problem(const Medium &medium) {
  Problem problem{{{}}, {BoundaryCondition::dirichlet}, {}};
  for (const auto &[id, material] : medium.materials) {
    require(material.density > 0 && material.wave_speed > 0,
            "Densities and speeds must be positive.");
    problem.materials.push_back({material.density, material.wave_speed});
  }
  for (const auto &[id, boundary] : medium.boundaries)
    problem.conditions.push_back(boundary == Boundary::dirichlet ? BoundaryCondition::dirichlet
                                 : boundary == Boundary::neumann ? BoundaryCondition::neumann
                                                                 : BoundaryCondition::absorbing);
  return problem;
}

template <int dim>
Space make_space(const dealii::DoFHandler<dim> &dof_handler, const Medium &medium,
                 const bool lumped) {
  const auto &fe = dof_handler.get_fe();
  const Element element({dim, !fe.reference_cell().is_hyper_cube()}, static_cast<int>(fe.degree));
  const Communicator comm(compatibility::mpi_communicator(dof_handler));
  const auto cells = describe_owned_cells(
      dof_handler.get_triangulation(),
      [&](const auto &cell) { return place_of(medium.materials, cell->material_id()); },
      [&](const auto &cell, const int face) {
        return place_of(medium.boundaries, cell->face(face)->boundary_id());
      });
  CellRecords records = describe_dofs(comm, dof_handler, cells, element);
  require(!lumped || !element.type().simplex || fe.degree == 1,
          "On simplices the mass can be lumped for degree 1 only.");
  return {comm, std::move(records), make_problem(medium), element, lumped};
}

Source make_source(const std::vector<LeapfrogRun::Term> &terms, const int dim) {
  require(!terms.empty(), "The source needs a term.");
  Source source;
  for (const auto &[wavelet, shape] : terms)
    source.terms.push_back({{wavelet, {0, true, {}}}, {shape, {dim, false, {}}}});
  return source;
}

Vector read_unknowns(const Space &space, const Values &values) {
  Vector vector = space.layout().zero();
  std::transform(space.dofs().global_numbers().begin(), space.dofs().global_numbers().end(),
                 vector.begin(), values);
  return vector;
}

CellFlux describe_flux(const Space &space, const FaceBasis &face_basis, const std::size_t cell,
                       const wavebound::CellFlux &flux, const CellSource &source) {
  const int n_per_face = space.element().face().size();
  CellFlux result{std::vector<double>(space.cell_type().n_faces())};
  result.imbalance = flux.moments[0][0] / space.element().constant_mode();
  for (std::size_t face = 0; face < result.outflows.size(); ++face) {
    result.outflows[face] = face_basis.outflow.dot(
        as_matrix(flux.normal_moments.from(face * n_per_face), n_per_face, 1).col(0));
    result.imbalance -= result.outflows[face];
  }
  result.residual = flux.residual_norm(0);
  // The weight 1/min det J makes it an upper value on a distorted cell.
  const CellClass &properties = space.cell_class(cell);
  result.oscillation = properties.poincare_constant() *
                       std::hypot(source.higher_moments.norm(), source.rest.norm()) /
                       std::sqrt(properties.geometry.min_determinant());
  return result;
}

} // namespace

template <int dim>
std::vector<CellFlux> equilibrate(const dealii::DoFHandler<dim> &dof_handler, const Medium &medium,
                                  const std::string &source, const Values &solution) {
  for (const auto &[id, boundary] : medium.boundaries)
    require(boundary != Boundary::absorbing, "Poisson's equation has no absorbing boundary.");
  const Space space = make_space(dof_handler, medium, false);
  const Load load(space, make_source({{"1", source}}, dim), {1, 1});
  require(!load.unresolved_point() &&
              load.uncertainties()[0] <= 1e-6 * std::sqrt(load.shape_products()(0, 0)),
          "The source jumps, is singular or oscillates too fast inside a cell.");

  const auto &tria = dof_handler.get_triangulation();
  std::map<CellKey, unsigned int> active_indices;
  for (const auto &cell : tria.active_cell_iterators())
    if (cell->is_locally_owned())
      active_indices[key_of<dim>(cell)] = cell->active_cell_index();

  std::vector<CellFlux> fluxes(tria.n_active_cells());
  Equilibrator equilibrator(space, 0);
  const FaceBasis &face_basis = equilibrator.flux_element().face_basis();
  equilibrate_poisson(equilibrator, space, load, read_unknowns(space, solution),
                      [&](const std::size_t cell, const wavebound::CellFlux &flux) {
                        fluxes[active_indices[space.cell(cell).key]] =
                            describe_flux(space, face_basis, cell, flux, *load.on_cell(cell, {}));
                      });
  return fluxes;
}

class LeapfrogEstimator::Implementation {
public:
  Implementation(Space finite_element_space, const LeapfrogRun &run)
      : space(std::move(finite_element_space)), grid{run.time_step, static_cast<Step>(run.n_steps)},
        load(space, make_source(run.source, space.cell_type().dim), grid),
        estimator(space, load,
                  {{grid, grid.n_steps}, run.dampings, true, block_columns, matrix_budget}),
        block(space, grid, block_columns, estimator.needs(), false),
        n_dampings(static_cast<int>(run.dampings.size())), last(space.layout().zero()) {
    block.start(StepBlock::next_range(IntervalRange::first_of_run, grid, block_columns));
    for (next_step = block.intervals().first_step(); next_step < 2;)
      add(space.layout().zero());
  }

  void add(Vector displacement) {
    require(!is_complete(), "The estimator already has all the steps that it needs.");
    block.append({displacement, (displacement - last) / grid.time_step, {}, {}});
    last = std::move(displacement);
    if (next_step++ < StepBlock::last_step(block.intervals()))
      return;
    estimator.observe(block);
    if (!is_complete())
      block.start(StepBlock::next_range(block.intervals().end, grid, block_columns));
  }

  [[nodiscard]] bool is_complete() const { return next_step > grid.last_step() + 1; }

  Space space;
  TimeGrid grid;
  Load load;
  Estimator estimator;
  StepBlock block;
  int n_dampings;
  Vector last;
  Step next_step = 0;
};

template <int dim>
LeapfrogEstimator::LeapfrogEstimator(const dealii::DoFHandler<dim> &dof_handler,
                                     const LeapfrogRun &run) {
  require(run.time_step > 0 && run.n_steps > 0 && !run.dampings.empty() &&
              *std::min_element(run.dampings.begin(), run.dampings.end()) > 0,
          "The time step, the number of steps and the dampings must be given, and positive.");
  implementation =
      std::make_unique<Implementation>(make_space(dof_handler, run.medium, run.lumped_mass), run);
}

LeapfrogEstimator::~LeapfrogEstimator() = default;

void LeapfrogEstimator::add_step(const Values &displacement) {
  implementation->add(read_unknowns(implementation->space, displacement));
}

bool LeapfrogEstimator::is_complete() const {
  return implementation->is_complete();
}

std::vector<Result> LeapfrogEstimator::results() const {
  require(is_complete(), "The estimator needs the steps up to N + 2.");
  std::vector<Result> list;
  for (int d = 0; d < implementation->n_dampings; ++d) {
    const Estimate result = implementation->estimator.result(d);
    const Estimate::Paper paper =
        result.paper.value_or(Estimate::Paper{HUGE_VAL, HUGE_VAL, HUGE_VAL});
    list.push_back({result.R, paper.M, result.eta_f, paper.estimate, result.solution_norm,
                    result.bounds ? result.bounds->direct : std::nullopt});
  }
  return list;
}

std::optional<double> LeapfrogEstimator::peak_bound() const {
  require(is_complete(), "The estimator needs the steps up to N + 2.");
  const std::optional<Peak> peak = implementation->estimator.peak();
  return peak ? std::optional(peak->bound.total()) : std::nullopt;
}

double LeapfrogEstimator::peak_norm() const {
  require(is_complete(), "The estimator needs the steps up to N + 2.");
  return *implementation->estimator.peak_norm();
}

template LeapfrogEstimator::LeapfrogEstimator(const dealii::DoFHandler<1> &, const LeapfrogRun &);
template LeapfrogEstimator::LeapfrogEstimator(const dealii::DoFHandler<2> &, const LeapfrogRun &);
template LeapfrogEstimator::LeapfrogEstimator(const dealii::DoFHandler<3> &, const LeapfrogRun &);
template std::vector<CellFlux> equilibrate(const dealii::DoFHandler<1> &, const Medium &,
                                           const std::string &, const Values &);
template std::vector<CellFlux> equilibrate(const dealii::DoFHandler<2> &, const Medium &,
                                           const std::string &, const Values &);
template std::vector<CellFlux> equilibrate(const dealii::DoFHandler<3> &, const Medium &,
                                           const std::string &, const Values &);

} // namespace wavebound::api
