// A parallel leapfrog solver in plain deal.II, whose error wavebound bounds. README.md has the
// introduction and the results.

// Include files
// -------------
// This is all of wavebound that a program sees. The others are those of step-40.
#include <wavebound/api/estimators.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/table_handler.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/data_out.h>

#include <iostream>

namespace VibratingMembrane {
using namespace dealii;

// The data
// --------
// The source is f = g(t) s(x, y). Both factors are formulas, because a bound must know what f does
// between the points at which it is sampled. The solver parses the same text, so the two agree.
constexpr const char *wavelet_formula = "-2*(t-4)*exp(-(t-4)^2)";
constexpr const char *shape_formula = "1 + x/3 - x*y/4 - y^2/5";

constexpr int dim = 2;
constexpr unsigned int degree = 2;
constexpr double final_time = 12;
constexpr double damping = 0.3;

// The main class
// --------------
// Only solve() knows of wavebound.
class Membrane {
public:
  Membrane();
  void run();

private:
  using Field = TrilinosWrappers::MPI::Vector;

  void make_grid();
  void setup_system();
  void assemble_system();
  void advance(double time, double time_step);
  void solve(unsigned int n_steps);
  void output_results(unsigned int cycle) const;

  const MPI_Comm communicator = MPI_COMM_WORLD;
  parallel::distributed::Triangulation<dim> triangulation;
  const FE_Q<dim> fe;
  DoFHandler<dim> dof_handler;
  IndexSet owned, relevant;
  AffineConstraints<double> constraints;

  FunctionParser<1> wavelet;
  TrilinosWrappers::SparseMatrix mass_matrix, stiffness_matrix;
  TrilinosWrappers::PreconditionJacobi preconditioner;
  Field shape_load, displacement, velocity, acceleration, final_displacement;
  TableHandler table;
};

Membrane::Membrane() : triangulation(communicator), fe(degree), dof_handler(triangulation) {
  wavelet.initialize("t", wavelet_formula, {});
}

// Membrane::make_grid
// -------------------
// One corner of the square is refined, so that there are hanging nodes. The estimator needs cells
// that share a vertex to differ by at most one level, which p4est sees to.
void Membrane::make_grid() {
  GridGenerator::subdivided_hyper_cube(triangulation, 6, -3, 3);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center()[0] + cell->center()[1] < -0.5)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
}

// Membrane::setup_system
// ----------------------
// The membrane is clamped all around, and starts from rest: all vectors begin as zero.
void Membrane::setup_system() {
  dof_handler.distribute_dofs(fe);
  owned = dof_handler.locally_owned_dofs();
  relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

  constraints.clear();
#if DEAL_II_VERSION_GTE(9, 6, 0)
  constraints.reinit(owned, relevant);
#else
  constraints.reinit(relevant);
#endif
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  DoFTools::make_zero_boundary_constraints(dof_handler, constraints);
  constraints.close();

  TrilinosWrappers::SparsityPattern pattern(owned, owned, relevant, communicator);
  DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false,
                                  triangulation.locally_owned_subdomain());
  pattern.compress();
  preconditioner.clear();
  mass_matrix.reinit(pattern);
  stiffness_matrix.reinit(pattern);
  for (Field *field : {&shape_load, &displacement, &velocity, &acceleration})
    field->reinit(owned, communicator);
}

// Membrane::assemble_system
// -------------------------
// M_ij = (φ_j, φ_i), K_ij = (∇φ_j, ∇φ_i) and S_i = (s, φ_i), each once, as the load at step n is
// g(t_n) S. The rule is exact for this shape. A poorer one would not break the bound, but raise it.
void Membrane::assemble_system() {
  const FunctionParser<dim> shape(shape_formula);
  FEValues<dim> fe_values(fe, QGauss<dim>(degree + 1),
                          update_values | update_gradients | update_quadrature_points |
                              update_JxW_values);
  const unsigned int n = fe.n_dofs_per_cell();
  FullMatrix<double> cell_mass(n, n);
  FullMatrix<double> cell_stiffness(n, n);
  Vector<double> cell_load(n);
  std::vector<types::global_dof_index> indices(n);

  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    fe_values.reinit(cell);
    cell_mass = 0;
    cell_stiffness = 0;
    cell_load = 0;
    for (const unsigned int q : fe_values.quadrature_point_indices()) {
      const double s = shape.value(fe_values.quadrature_point(q));
      const double dx = fe_values.JxW(q);
      for (const unsigned int i : fe_values.dof_indices()) {
        cell_load(i) += s * fe_values.shape_value(i, q) * dx;
        for (const unsigned int j : fe_values.dof_indices()) {
          cell_mass(i, j) += fe_values.shape_value(i, q) * fe_values.shape_value(j, q) * dx;
          cell_stiffness(i, j) += fe_values.shape_grad(i, q) * fe_values.shape_grad(j, q) * dx;
        }
      }
    }
    cell->get_dof_indices(indices);
    constraints.distribute_local_to_global(cell_mass, indices, mass_matrix);
    constraints.distribute_local_to_global(cell_stiffness, indices, stiffness_matrix);
    constraints.distribute_local_to_global(cell_load, indices, shape_load);
  }
  mass_matrix.compress(VectorOperation::add);
  stiffness_matrix.compress(VectorOperation::add);
  shape_load.compress(VectorOperation::add);
  preconditioner.initialize(mass_matrix);
}

// Membrane::advance
// -----------------
// From Uⁿ to Uⁿ⁺¹: solve M Aⁿ = g(t_n) S − K Uⁿ, starting from the last acceleration, then add τAⁿ
// to the velocity between the steps, and τ times that to the displacement. Constrained entries stay
// zero throughout; the estimator fills them in itself.
void Membrane::advance(const double time, const double time_step) {
  Field force(shape_load);
  stiffness_matrix.vmult(force, displacement);
  force.sadd(-1, wavelet.value(Point<1>(time)), shape_load);

  SolverControl control(200, 1e-10 * force.l2_norm());
  SolverCG<Field>(control).solve(mass_matrix, acceleration, force, preconditioner);
  velocity.add(time_step, acceleration);
  displacement.add(time_step, velocity);
}

// Membrane::solve
// ---------------
// Here the estimator is attached. It is told what is being solved; the default medium has unit
// density and speed, and is clamped.
void Membrane::solve(const unsigned int n_steps) {
  wavebound::api::LeapfrogRun description;
  description.source = {{wavelet_formula, shape_formula}};
  description.time_step = final_time / n_steps;
  description.n_steps = n_steps;
  description.dampings = {damping};
  wavebound::api::LeapfrogEstimator estimator(dof_handler, description);

  // It reads each new displacement through a function, so any vector class will do. The solution on
  // the last interval is made from steps beyond it, and so the estimator says when to stop.
  for (unsigned int n = 1; !estimator.is_complete(); ++n) {
    if (n == n_steps)
      final_displacement = displacement;
    advance(n * description.time_step, description.time_step);
    estimator.add_step([&](const auto i) -> double { return displacement[i]; });
  }

  // There is a result for each damping. Its bound is a std::optional, which is empty where nothing
  // can be guaranteed.
  const wavebound::api::Result result = estimator.results().front();
  table.add_value("cells", triangulation.n_global_active_cells());
  table.add_value("dofs", dof_handler.n_dofs());
  table.add_value("steps", n_steps);
  const auto report = [&](const char *name, const double value) {
    table.add_value(name, value);
    table.set_scientific(name, true);
  };
  report("R", result.R);
  report("M", result.M);
  report("estimate", result.estimate);
  report("bound", result.bound.value());
  report("norm", result.solution_norm);

  // The error's energy norm is also bounded at every single time.
  report("peak_bound", estimator.peak_bound().value());
  report("peak_norm", estimator.peak_norm());
}

// Membrane::output_results
// ------------------------
// The displacement at the final time, and the partition. DataOut needs the constrained entries, and
// those of the ghost cells.
void Membrane::output_results(const unsigned int cycle) const {
  Field completed(final_displacement);
  constraints.distribute(completed);
  Field ghosted(owned, relevant, communicator);
  ghosted = completed;
  Vector<float> rank(triangulation.n_active_cells());
  rank = static_cast<float>(triangulation.locally_owned_subdomain());

  DataOut<dim> data_out;
  data_out.attach_dof_handler(dof_handler);
  data_out.add_data_vector(ghosted, "u");
  data_out.add_data_vector(rank, "rank", DataOut<dim>::type_cell_data);
  data_out.build_patches(degree);
  data_out.write_vtu_with_pvtu_record("./", "solution", cycle, communicator, 1);
}

// Membrane::run
// -------------
// Leapfrog is stable only for τ below a multiple of h, so each cycle halves both.
void Membrane::run() {
  make_grid();
  for (unsigned int cycle = 0, n_steps = 159; cycle < 3; ++cycle, n_steps *= 2) {
    if (cycle > 0)
      triangulation.refine_global();
    setup_system();
    assemble_system();
    solve(n_steps);
    output_results(cycle);
  }
  if (Utilities::MPI::this_mpi_process(communicator) == 0)
    table.write_text(std::cout, TableHandler::table_with_headers);
}

} // namespace VibratingMembrane

// The main function
// -----------------
// wavebound reports bad input, such as a misspelt formula, as a std::runtime_error on all ranks.
int main(int argc, char **argv) {
  try {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    VibratingMembrane::Membrane().run();
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
