#pragma once

#include <wavebound/formula/jumps.h>
#include <wavebound/load/cell_projection.h>
#include <wavebound/load/source_rule.h>

namespace wavebound {

/// The coefficients of some functions on one piece. It may add to the rest of the projection.
using PieceProjector = std::function<Matrix(const SourceRule::Piece &)>;

/// Merges the pieces that SourceRule gives for a cell, and returns the coefficients on the cell.
Matrix merge_pieces(const SourceRule &rule, std::size_t cell,
                    const std::vector<SourceRule::Piece> &pieces, CellProjection &projection,
                    const PieceProjector &project);

/// How far the rule of a piece is from the one with a point less, for each function.
struct Disagreement {
  /// In the mean value.
  Vector mean;
  /// The root mean square of the polynomial part, together with that of the size of the rest.
  Vector whole;
};
/// From the values at the points of the two rules. On a curved cell it includes det J.
Disagreement compare_rules(const Element &element, const SourceRule::Piece &piece,
                           const Matrix &fine, const Matrix &coarse);

/// Integrates the shapes sⱼ of wavelet × shape terms, and limits what that gets wrong
/// (doc/sources.md, "Shapes").
class ShapeIntegrator {
public:
  /// The squares of three limits on the difference between a shape and what is integrated.
  struct Doubts {
    /// Of its norm.
    Eigen::ArrayXd whole;
    /// It is a source plus the divergence of a flux, with these norms.
    Eigen::ArrayXd source, flux;
  };
  struct Result {
    CellSource source;
    /// Of the shapes, in the norm of sources.
    Matrix products;
    Doubts doubts;
    Point least_certain;
  };

  /// The formulas of the rule are the shapes.
  ShapeIntegrator(const Space &finite_element_space, const SourceRule &source_rule,
                  const SubcellBases &subcell_bases);

  [[nodiscard]] Result integrate(std::size_t cell) const;

private:
  /// Sums over the pieces of a cell, for one shape and without the materials.
  struct Sums {
    /// Limits on ∫ (s − s̃)²: in all, and of the part that stays a source as it is.
    double whole = 0, unsplit = 0;
    /// Of the part e that is lifted over the cell: limits on |∫ e| and ∫ e².
    double total = 0, square = 0;
    /// The square of the flux that lifts the part with mean zero on each piece.
    double local_flux = 0;
  };

  /// Holds the mean of a shape on a subcell, where it has that range.
  [[nodiscard]] Interval enclose_mean(int shape, const Subcell &subcell,
                                      const Interval &range) const;
  /// The constant that stands for a shape on a piece, unless it is to be sampled there.
  [[nodiscard]] std::optional<double> replace(int shape, const SourceRule::Piece &piece,
                                              Sums &sums) const;
  [[nodiscard]] Vector sample(int shape, const Subcell &subcell, int n_points) const;

  const Space &space;
  const SourceRule &rule;
  const SubcellBases &bases;
  std::vector<Jumps> jumps;
};

} // namespace wavebound
