#pragma once

#include <wavebound/load/right_hand_side.h>
#include <wavebound/load/source_rule.h>

namespace wavebound {

/// Some functions sⱼ on one cell, a column for each. All matrices are empty where they vanish.
///
/// They split sⱼ det J into three parts that are orthogonal on the reference cell.
struct CellSource {
  /// (sⱼ, χᵢ) for the modes χ.
  Matrix moments;
  /// The same for higher_modes(). Empty on an affine cell.
  Matrix higher_moments;
  /// Coordinates of what is left, in which its norm on the reference cell is a sum of squares.
  RowMatrix rest;

  [[nodiscard]] bool vanishes() const { return moments.size() == 0; }
};

/// The source at the steps, as fⁿ = Σⱼ cⱼⁿ sⱼ. From rest it is zero for n ≤ 0; otherwise see
/// continuation_weights().
///
/// Wavelet × shape terms have that form for the whole run, and are integrated in space once. With
/// a general function the sⱼ are the steps of a block themselves.
class Load : public RightHandSide {
public:
  Load(const Space &finite_element_space, const Source &formulas, const TimeGrid &time_grid);

  [[nodiscard]] Term at_step(Step step, Vector &forces) override;

  /// cⱼⁿ, with a row for each j and a column for each step of the range.
  [[nodiscard]] Matrix coefficients(const IntervalRange &range) const;

  /// The sⱼ of that range on an owned or a halo cell.
  [[nodiscard]] std::shared_ptr<const CellSource> on_cell(std::size_t cell,
                                                          const IntervalRange &range) const;

  [[nodiscard]] bool is_separable() const { return !source.function; }
  [[nodiscard]] const Source &formulas() const { return source; }
  [[nodiscard]] const TimeGrid &time_grid() const { return grid; }
  [[nodiscard]] const SourceRule &rule() const { return quadrature; }

  /// Separable sources: the products of the shapes in the norm of sources, over the whole domain.
  [[nodiscard]] const Matrix &shape_products() const { return products; }

  /// For each shape, then for the general function: a guaranteed limit on the norm of its
  /// difference from the function that is integrated.
  [[nodiscard]] const Vector &uncertainties() const { return doubts; }

  /// For each row of coefficients(): a guaranteed limit on the norm of a flux without normal trace
  /// on the cells, whose divergence is a further difference of that kind.
  [[nodiscard]] const Vector &flux_uncertainties() const { return flux_doubts; }
  /// Where the source could not be integrated, if that is so anywhere.
  [[nodiscard]] const std::optional<Point> &unresolved_point() const { return unresolved; }

  /// General sources: the rule on a cell, and f at the points of one of its pieces.
  [[nodiscard]] const std::vector<SourceRule::Piece> &pieces(const std::size_t cell) const {
    return cell_pieces[cell];
  }
  [[nodiscard]] Vector values(const SourceRule::Piece &piece, const std::vector<Point> &points,
                              double time) const;
  [[nodiscard]] Matrix values_at_steps(const SourceRule::Piece &piece,
                                       const std::vector<Point> &points,
                                       const IntervalRange &range) const;

  /// The weights of a piece's points in the norm of sources.
  [[nodiscard]] Vector norm_weights(std::size_t cell, const SourceRule::Piece &piece) const;

  /// Throws an InputError if it is not finite.
  [[nodiscard]] double wavelet(std::size_t term, double time) const;

private:
  /// The sⱼ at the points of a piece.
  using Sampler = std::function<Matrix(const SourceRule::Piece &, const std::vector<Point> &)>;

  [[nodiscard]] CellSource integrate(std::size_t cell, const std::vector<SourceRule::Piece> &pieces,
                                     const Sampler &sampler) const;
  [[nodiscard]] CellSource integrate_shapes(std::size_t cell,
                                            const std::vector<SourceRule::Piece> &pieces);
  /// Adds to the squared norms of the formulas, each at the time of its peak.
  void add_norms(std::size_t cell, const std::vector<SourceRule::Piece> &pieces,
                 Vector &squares) const;
  void examine_cells();
  void check_wavelets() const;
  /// A column for each step of a range, given the values at a time from 0 on.
  [[nodiscard]] Matrix at_steps(const IntervalRange &range, Eigen::Index n_rows,
                                const std::function<Vector(double)> &values_at) const;
  void assemble(const IntervalRange &range);

  const Space &space;
  Source source;
  TimeGrid grid;
  SourceRule quadrature;

  std::vector<std::shared_ptr<const CellSource>> shapes;
  Matrix products;
  Vector doubts;
  Vector flux_doubts;
  std::vector<std::vector<SourceRule::Piece>> cell_pieces;
  std::optional<Point> unresolved;

  /// The load vectors of the sⱼ, and for a general source the steps that they stand for.
  Matrix vectors;
  IntervalRange assembled;
  /// The unknowns outside this range have no load in the term that at_step() returns.
  Eigen::Index first_loaded = 0, end_of_loaded = 0;
};

} // namespace wavebound
