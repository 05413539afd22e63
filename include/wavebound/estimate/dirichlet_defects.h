#pragma once

#include <wavebound/estimate/block_rule.h>
#include <wavebound/estimate/data_squares.h>
#include <wavebound/estimate/dirichlet_lifting.h>
#include <wavebound/estimate/further_defects.h>

namespace wavebound {

/// Adds to v a lifting c of ġ − Φ̇(Z), so that v is u̇ on the Dirichlet boundary. Then g gains
/// ‖ċ + γc‖, p gains ‖∇c‖, and s and β gain ‖c‖ (doc/data.md, "A prescribed displacement").
class DirichletDefects : public FurtherDefects {
public:
  /// Checks that the data are continuous, and that the lifting's degree resolves them. Collective.
  DirichletDefects(const Space &finite_element_space, const DirichletValues &dirichlet,
                   const TimeGrid &grid);

  void add(const StepBlock &block, std::vector<IntervalTerms> &terms,
           PeakBound::InitialErrors *initial) override;

  [[nodiscard]] std::optional<std::string> obstacle() const override { return fault; }

private:
  /// The largest of each over the driven faces, relative to the peak.
  struct Checks {
    /// Between the limit from within a face and what its nodes take.
    Finding jump;
    /// The errors of interpolating the rate with the lifting's degree, and with that of the space.
    Finding fine_error, coarse_error;
  };

  /// Returns the degree of the lifting.
  [[nodiscard]] int survey_faces(const TimeGrid &grid);
  void check_lifting(const TimeGrid &grid);
  void check_face(const DirichletLifting::Cell &cell, int face, const std::vector<double> &times,
                  Checks &checks) const;

  [[nodiscard]] std::vector<Interval> panels_of(const DirichletLifting::Cell &cell,
                                                const Interval &span) const;
  /// A derivative of g at the points of a cell.
  [[nodiscard]] Matrix sample(const DirichletLifting::Cell &cell, int order,
                              const std::vector<double> &times) const;
  void measure(const DirichletLifting::Cell &cell, const StepBlock &block, const BlockRule &rule,
               DataSquares &squares) const;

  const Space &space;
  const DirichletValues &values;
  std::optional<std::string> fault;
  std::optional<DirichletLifting> lifting;
  /// The factor on all norms for the degrees that the lifting leaves out.
  double allowance = 1;
};

} // namespace wavebound
