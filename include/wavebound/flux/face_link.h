#pragma once

#include <wavebound/flux/face_basis.h>
#include <wavebound/lac/rows.h>

namespace wavebound {

/// Gives a cell's moments of σ·n on a face from those of the cell that holds the face's unknowns:
/// the same cell, a neighbour that sees the face turned, or a coarser neighbour.
class FaceLink {
public:
  /// For the cell that holds the unknowns.
  explicit FaceLink(const Element &face);

  /// For its neighbour, whose face has these corners in the holder's reference face.
  FaceLink(const Element &face, const std::vector<Point> &corners, bool is_subface);

  /// From the unknowns to the cell's ∫ σ·n on the face.
  [[nodiscard]] const Eigen::RowVectorXd &outflow() const { return to_outflow; }

  /// moments += transfer · unknowns.
  void add_to_cell(ConstRows unknowns, Rows moments) const;

  /// unknowns += transferᵀ · moments.
  void add_to_patch(ConstRows moments, Rows unknowns) const;

  /// Adds leftᵀ · block · right to the first rows and columns of `sum`.
  static void add_congruent(const FaceLink &left, const MatrixView &block, const FaceLink &right,
                            Rows sum);

private:
  Matrix transfer;
  Eigen::RowVectorXd to_outflow;
  /// Where the transfer is a signed permutation: the unknown for each moment, and its sign.
  std::vector<int> permutation;
  std::vector<double> signs;
};

} // namespace wavebound
