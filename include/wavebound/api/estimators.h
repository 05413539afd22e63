#pragma once

#include <deal.II/dofs/dof_handler.h>

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

/// wavebound's estimators for the solutions of other deal.II programs. doc/library.md has an
/// example.
///
/// The DoFHandler has FE_Q or FE_SimplexP on a mesh of straight-sided cells of one type, serial or
/// distributed. All calls are collective. Bad input throws a std::runtime_error.
namespace wavebound::api {

struct Material {
  double density = 1;
  double wave_speed = 1;
};

enum class Boundary { dirichlet, neumann, absorbing };

/// The coefficients of μ ü − div(κ∇u) = f, with κ = μ c². Ids that are not listed get the defaults:
/// μ = c = 1, and u = 0.
struct Medium {
  std::map<dealii::types::material_id, Material> materials;
  std::map<dealii::types::boundary_id, Boundary> boundaries;
};

/// Gives the entry of a solution vector. It is asked for locally owned ones only.
using Values = std::function<double(dealii::types::global_dof_index)>;

/// The equilibrated flux σ on a cell.
struct CellFlux {
  /// ∫ σ·n over each face. Neighbours agree on it exactly.
  std::vector<double> outflows;
  /// ‖κ∇U + σ‖ in the norm weighted by 1/κ.
  double residual = 0;
  /// h/(π√κ) ‖f − div σ − mean‖.
  double oscillation = 0;
  /// ∫ (f − div σ). It is round-off if U is the Galerkin solution.
  double imbalance = 0;
};

/// Equilibrates the flux of a solution of −div(κ∇u) = f, where f is a formula in x, y and z.
/// Without imbalance, Σ (residual + oscillation)² bounds the squared energy norm of the error.
///
/// The result is indexed by active_cell_index(), and is filled for the locally owned cells.
template <int dim>
std::vector<CellFlux> equilibrate(const dealii::DoFHandler<dim> &dof_handler, const Medium &medium,
                                  const std::string &source, const Values &solution);

/// A leapfrog run from rest. The source is a sum of wavelet(t) · shape(x, y, z).
struct LeapfrogRun {
  struct Term {
    std::string wavelet;
    std::string shape;
  };

  Medium medium;
  std::vector<Term> source;
  bool lumped_mass = false;
  double time_step = 0;
  /// N. The error is measured up to N time steps.
  unsigned long n_steps = 0;
  std::vector<double> dampings;
};

/// For one damping; doc/method.md defines them.
struct Result {
  double R = 0;
  double M = 0;
  double eta_f = 0;
  double estimate = 0;
  double solution_norm = 0;
  /// The direct bound. It holds for any steps, however they were computed. Empty if the source
  /// could not be integrated accurately.
  std::optional<double> bound;
};

/// Estimates the error of a leapfrog solution while it is computed. Its memory does not grow.
class LeapfrogEstimator {
public:
  template <int dim>
  LeapfrogEstimator(const dealii::DoFHandler<dim> &dof_handler, const LeapfrogRun &run);
  ~LeapfrogEstimator();

  /// Takes U², U³, and so on: U⁰ and U¹ are zero.
  void add_step(const Values &displacement);

  /// True after U^(N+2), which the last interval's reconstruction needs.
  [[nodiscard]] bool is_complete() const;

  /// Once it is complete.
  [[nodiscard]] std::vector<Result> results() const;
  /// At no time up to step N is the error's energy norm larger. Like Result::bound, this is the
  /// direct form, and is empty if the source could not be integrated accurately.
  [[nodiscard]] std::optional<double> peak_bound() const;
  /// The largest energy norm of the solution.
  [[nodiscard]] double peak_norm() const;

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace wavebound::api
