// Solves with plain deal.II on (−3, 3)², and hands the solutions to wavebound.

#include <wavebound/api/estimators.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <iostream>

using namespace dealii;

namespace {

const std::string shape = "1 + x/3 - x*y/4 - y^2/5";

/// Small enough for dense matrices.
struct Membrane {
  Membrane() : dofs(mesh) {
    GridGenerator::subdivided_hyper_cube(mesh, 6, -3, 3);
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->center()[0] + cell->center()[1] < -0.5)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
    dofs.distribute_dofs(FE_Q<2>(2));
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    DoFTools::make_zero_boundary_constraints(dofs, constraints);
    constraints.close();
    assemble();
  }

  void assemble() {
    mass = stiffness = FullMatrix<double>(dofs.n_dofs());
    load.reinit(dofs.n_dofs());
    const FunctionParser<2> source(shape);
    FEValues<2> values(dofs.get_fe(), QGauss<2>(4),
                       update_values | update_gradients | update_JxW_values |
                           update_quadrature_points);
    std::vector<types::global_dof_index> indices(values.dofs_per_cell);
    for (const auto &cell : dofs.active_cell_iterators()) {
      values.reinit(cell);
      FullMatrix<double> cell_mass(indices.size());
      FullMatrix<double> cell_stiffness(indices.size());
      Vector<double> cell_load(indices.size());
      for (const auto q : values.quadrature_point_indices())
        for (const auto i : values.dof_indices()) {
          const double test = values.shape_value(i, q) * values.JxW(q);
          cell_load(i) += source.value(values.quadrature_point(q)) * test;
          for (const auto j : values.dof_indices()) {
            cell_mass(i, j) += values.shape_value(j, q) * test;
            cell_stiffness(i, j) +=
                values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
          }
        }
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(cell_mass, indices, mass);
      constraints.distribute_local_to_global(cell_stiffness, indices, stiffness);
      constraints.distribute_local_to_global(cell_load, indices, load);
    }
  }

  Triangulation<2> mesh;
  DoFHandler<2> dofs;
  AffineConstraints<double> constraints;
  FullMatrix<double> mass, stiffness;
  Vector<double> load;
};

/// The total outflow of the static solution's flux is the integral of the source.
void report_static_flux(const Membrane &membrane) {
  FullMatrix<double> inverse(membrane.stiffness.m());
  inverse.invert(membrane.stiffness);
  Vector<double> u(membrane.load.size());
  inverse.vmult(u, membrane.load);

  const auto fluxes =
      wavebound::api::equilibrate(membrane.dofs, {}, shape, [&](auto i) { return u[i]; });
  double outflow = 0;
  double imbalance = 0;
  for (const auto &cell : membrane.mesh.active_cell_iterators()) {
    const wavebound::api::CellFlux &flux = fluxes[cell->active_cell_index()];
    imbalance += std::abs(flux.imbalance);
    for (const auto face : cell->face_indices())
      outflow += cell->at_boundary(face) ? flux.outflows[face] : 0;
  }
  std::cout << "outflow " << outflow << "\nimbalance " << imbalance << '\n';
}

void report_wave_error(const Membrane &membrane) {
  wavebound::api::LeapfrogRun run;
  run.source = {{"-2*(t-4)*exp(-(t-4)^2)", shape}};
  run.n_steps = 159;
  run.time_step = 12. / 159;
  run.dampings = {0.3};
  wavebound::api::LeapfrogEstimator estimator(membrane.dofs, run);

  FullMatrix<double> inverse_mass(membrane.mass.m());
  inverse_mass.invert(membrane.mass);
  Vector<double> u(membrane.load.size());
  Vector<double> v = u;
  Vector<double> force = u;
  for (int n = 1; !estimator.is_complete(); ++n) {
    const double s = n * run.time_step - 4;
    membrane.stiffness.vmult(force, u);
    force.sadd(-run.time_step, run.time_step * -2 * s * std::exp(-s * s), membrane.load);
    inverse_mass.vmult_add(v, force);
    u.add(run.time_step, v);
    estimator.add_step([&](auto i) { return u[i]; });
  }

  const wavebound::api::Result result = estimator.results().front();
  std::cout << "R " << result.R << "\nM " << result.M << "\nbound_direct " << *result.bound << '\n';
}

} // namespace

int main(int argc, char **argv) {
  try {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const Membrane membrane;
    std::cout.precision(12);
    report_static_flux(membrane);
    report_wave_error(membrane);
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
