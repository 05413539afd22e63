#pragma once

#include <wavebound/flux/face_link.h>
#include <wavebound/lac/block_factorization.h>

namespace wavebound {

/// The structure of a vertex's problem, which congruent patches share.
///
/// The unknowns are the moments of σ·n on each face that is inside the patch or on the Dirichlet
/// boundary. Each cell adds a Lagrange multiplier for its balance, ∫ div σ.
struct PatchLayout {
  /// A face of a member on which the hat function does not vanish.
  struct Face {
    enum : int { neumann = -1, absorbing = -2 };

    /// In the cell.
    int number;
    /// The block of its unknowns, or why it has none.
    int block;
    /// An index into the patches' links.
    int link;
  };

  struct Member {
    static constexpr int none = -1;

    unsigned int cell_class;
    /// An index into the hats of that class.
    int hat;
    int first_face;
    int end_face;
    /// Where its multiplier is. Without a Dirichlet face one balance follows from the others.
    int multiplier_block = none;
    int multiplier_index = 0;
  };

  /// Orders the blocks for elimination, and places the multipliers of all members but `redundant`.
  void arrange(int n_blocks, int n_per_face, int redundant);

  [[nodiscard]] int multiplier_row(const Member &member) const {
    return pattern.first_row(member.multiplier_block) + member.multiplier_index;
  }

  /// Assembles and factorises the saddle-point matrix from each member's CellMatrices::energy.
  void factorize(const std::vector<const RowMatrix *> &energies, const std::vector<FaceLink> &links,
                 BlockFactorization &matrix) const;

  std::vector<Member> members;
  std::vector<Face> faces;
  BlockPattern pattern;
};

} // namespace wavebound
