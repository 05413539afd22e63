#pragma once

#include <wavebound/estimate/further_defects.h>
#include <wavebound/estimate/medium_misfit.h>

#include <memory>

namespace wavebound {

/// Turns the bound for the medium on the cells into one for the medium as it was written
/// (doc/media.md, "The misfit"). It also has what the rule on an absorbing face may miss.
///
/// It scales all other terms, so it comes last.
class MediumDefects : public FurtherDefects {
public:
  /// Null if there is nothing to add. Collective.
  static std::shared_ptr<MediumDefects> create(const Space &space, const TimeGrid &grid);

  MediumDefects(const Space &finite_element_space, const TimeGrid &time_grid);

  void add(const StepBlock &block, std::vector<IntervalTerms> &terms,
           PeakBound::InitialErrors *initial) override;
  [[nodiscard]] std::optional<std::string> obstacle() const override { return fault; }

private:
  /// The factors of squared norms on the reference cell.
  struct Cell {
    std::size_t index;
    /// Of v̇ and of v in G.
    double acceleration, velocity;
    /// |Σₐ gradient(d, a) ∂ₐv|², summed over d, is at least the density of ‖(κ − κ_h)∇v‖².
    Eigen::Matrix3d gradient;
    /// Of v on each face, in β.
    std::array<double, 6> faces;
  };
  struct Products;

  void describe_cell(std::size_t index, const MediumMisfit &misfit);
  void measure(const StepBlock &block, Products &products) const;

  const Space &space;
  TimeGrid grid;
  /// Those with a misfit.
  std::vector<Cell> cells;
  /// Over all ranks.
  MediumMisfit largest;
  std::optional<std::string> fault;
  /// From nodal values to the modes of the derivative along each axis.
  std::array<Matrix, 3> derivatives;
};

} // namespace wavebound
