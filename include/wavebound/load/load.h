#pragma once

#include <wavebound/load/cell_source.h>
#include <wavebound/load/point_load.h>
#include <wavebound/load/right_hand_side.h>
#include <wavebound/load/source_rule.h>

namespace wavebound {

class RoughFunction;
class SubcellBases;

/// The source at the steps, as fⁿ = Σⱼ cⱼⁿ sⱼ. From rest it is zero for n ≤ 0; otherwise see
/// continuation_weights().
///
/// Wavelet × shape terms have that form for the whole run, and are integrated in space once. With
/// a general function the sⱼ are the steps of a block themselves. doc/sources.md says what
/// the integration may get wrong, and how that enters the bounds.
class Load : public RightHandSide {
public:
  Load(const Space &finite_element_space, const Source &formulas, const TimeGrid &time_grid);
  Load(const Load &) = delete;
  Load &operator=(const Load &) = delete;
  ~Load() override;

  [[nodiscard]] Term at_step(Step step, Vector &forces) override;

  /// cⱼⁿ, with a row for each j and a column for each step of the range.
  [[nodiscard]] Matrix coefficients(const IntervalRange &range) const;

  /// The sⱼ of that range on an owned or a halo cell.
  [[nodiscard]] std::shared_ptr<const CellSource> on_cell(std::size_t cell,
                                                          const IntervalRange &range) const;

  [[nodiscard]] bool is_separable() const { return !source.function; }
  /// A general function that jumps, and is a sum of products, comes as terms.
  [[nodiscard]] const Source &formulas() const { return source; }
  [[nodiscard]] const TimeGrid &time_grid() const { return grid; }
  [[nodiscard]] const SourceRule &rule() const { return quadrature; }

  /// Separable sources: the products of the shapes in the norm of sources, over the whole domain.
  [[nodiscard]] const Matrix &shape_products() const { return products; }

  /// For each shape, then for the general function: a guaranteed limit on the norm of its
  /// difference from the function that is integrated. The rough cells of a general source are left
  /// out.
  [[nodiscard]] const Vector &uncertainties() const { return doubts; }

  /// Separable sources: that difference, together with the disagreement of two rules, is a source
  /// plus the divergence of a flux without normal trace on the cells. These are limits on their
  /// norms, for each row of coefficients(). They are empty for a general source.
  [[nodiscard]] const Vector &source_uncertainties() const { return source_doubts; }
  [[nodiscard]] const Vector &flux_uncertainties() const { return flux_doubts; }

  /// Where the source may be unbounded, if that is so anywhere. There is no bound then.
  [[nodiscard]] const std::optional<Point> &unresolved_point() const { return unresolved; }
  /// Where it is least certain, if a good part of it may be missed.
  [[nodiscard]] const std::optional<Point> &doubtful_point() const { return doubtful; }

  /// General sources: a rough cell has no rule for all times, and is left to rough_function().
  [[nodiscard]] bool is_rough(const std::size_t cell) const { return rough_cells[cell]; }
  [[nodiscard]] const RoughFunction &rough_function() const { return *rough; }

  /// The rule on any other cell, and f at some points.
  [[nodiscard]] const std::vector<SourceRule::Piece> &pieces(const std::size_t cell) const {
    return cell_pieces[cell];
  }
  [[nodiscard]] Vector values(const std::vector<Point> &points, double time) const;
  [[nodiscard]] Matrix values_at_steps(const std::vector<Point> &points,
                                       const IntervalRange &range) const;

  /// Throws an InputError if it is not finite.
  [[nodiscard]] double wavelet(std::size_t term, double time) const;

private:
  /// The place where something is largest.
  struct Worst;

  /// Each returns the squared norms of the formulas on this rank, and sets its squared doubts.
  [[nodiscard]] Vector integrate_shapes(Worst &worst);
  [[nodiscard]] Vector examine_function(Worst &worst);
  void examine_cells();
  void place_points();
  [[nodiscard]] CellSource integrate_function(std::size_t cell, const IntervalRange &range,
                                              bool with_rest) const;
  /// `weights` is a row with an entry for each column.
  void add_point(const PointLoad &point, const Matrix &weights, CellSource &integrals) const;
  [[nodiscard]] Matrix wavelets(const IntervalRange &range) const;
  void check_wavelets() const;
  /// A column for each step of a range, given the values at a time from 0 on.
  [[nodiscard]] Matrix at_steps(const IntervalRange &range, Eigen::Index n_rows,
                                const std::function<Vector(double)> &values_at) const;
  void assemble(const IntervalRange &range);

  const Space &space;
  Source source;
  TimeGrid grid;
  SourceRule quadrature;
  std::unique_ptr<const SubcellBases> bases;
  /// By term.
  std::map<int, PointLoad> point_loads;

  std::vector<std::shared_ptr<const CellSource>> shapes;
  Matrix products;
  Vector doubts;
  Vector source_doubts;
  Vector flux_doubts;
  std::vector<std::vector<SourceRule::Piece>> cell_pieces;
  std::vector<bool> rough_cells;
  std::unique_ptr<const RoughFunction> rough;
  std::optional<Point> unresolved, doubtful;

  /// The load vectors of the sⱼ, and for a general source the steps that they stand for.
  Matrix vectors;
  IntervalRange assembled;
  /// The unknowns outside this range have no load in the term that at_step() returns.
  Eigen::Index first_loaded = 0, end_of_loaded = 0;
};

} // namespace wavebound
