#pragma once

#include <wavebound/flux/cell_integrals.h>
#include <wavebound/flux/hat_products.h>

#include <optional>

namespace wavebound {

/// The values of a vertex's hat function ψ at the corners of a cell. Without hanging nodes one is 1
/// and the others are 0.
using Hat = std::array<double, 8>;

/// Whether ψ does not vanish on a face.
bool is_active(const CellType &type, const Hat &hat, int face);

/// The equilibration on one class of cells, condensed to the moments s of σ·n on the faces. The
/// bubbles follow by minimisation.
///
/// The data are ℓ, the moments of r against the modes, and U, the coefficients of the modes. The
/// residual q = κ∇U + σ has the moments [s; ℓ] + flux U. They are as small as q, so its norm is
/// taken from them without cancellation.
struct CellMatrices {
  /// The right-hand side of the cell's share in a patch problem, which is to minimise
  /// ½ sᵀE s − sᵀb with a given outflow. E is `energy`.
  struct PatchData {
    /// From [ℓ; U] to b on the active faces, followed by the outflow.
    CompactMatrix matrix;
    /// If this is set, the matrix takes [0; ℓ] + flux U after HatProducts for this corner instead.
    /// On rectangular cells of high degree those sparse factors are cheaper than their product.
    std::optional<int> corner;
  };

  /// For each hat.
  std::vector<PatchData> patch_data;

  /// From U to the moments of κ∇U·n and div κ∇U.
  CompactMatrix flux;

  /// The products of the fields of least norm that have the moments s, and no varying divergence.
  RowMatrix energy;
  /// ‖q‖ = |norm z| for the moments z of q. Where the conductivity varies, κ∇U is not in the
  /// Raviart–Thomas space, and z continues with U. Only its first rows, one for each mode, read the
  /// moments of the divergence.
  CompactMatrix norm;
  /// ‖∇U‖ = |gradient U|.
  CompactMatrix gradient;
  /// The squares of those two norms are upper values. They carry these factors for the error of the
  /// quadrature.
  double norm_inflation = 1, gradient_inflation = 1;

  [[nodiscard]] bool has_factored_data() const;
  [[nodiscard]] std::size_t bytes() const;
};

/// Builds CellMatrices.
///
/// Write a Raviart–Thomas field by its bubbles b and its moments m = [s; d], and its mass matrix as
/// [M_bb, M_bm; M_mb, M_mm]. Bubbles change neither the divergence nor a normal component, so no
/// constraint of a patch problem holds them, and the minimum of ‖σ + I(ψκ∇U)‖ over them is zᵀS z.
/// Here z are the moments of σ + I(ψκ∇U), and S = M_mm − M_mb M_bb⁻¹ M_bm. The constraint on the
/// divergence fixes z_d as the moments y_d of ψ (r + div κ∇U), and z_s = s + y_s with the moments
/// y_s of ψ κ∇U·n. So the cell adds ½ sᵀS_ss s + sᵀ(S y)_s to the patch's energy, and the mean of
/// the constraint prescribes its outflow. The bubbles depend linearly on z, and the hat functions
/// sum to 1: the sum of the patches' fields is again the one of least norm for the summed moments.
///
/// It keeps its work arrays, since on an unstructured mesh it is called for every cell of every
/// block.
class CellCondenser {
public:
  explicit CellCondenser(const Element &element);
  CellCondenser(const CellCondenser &) = delete;
  CellCondenser &operator=(const CellCondenser &) = delete;

  [[nodiscard]] const RaviartThomas &flux_element() const { return rt; }
  [[nodiscard]] const HatProducts &hat_products() const { return hats; }

  /// Whether any PatchData can have a corner.
  [[nodiscard]] bool may_factor() const;

  [[nodiscard]] CellMatrices build(const CellClass &cell, const std::vector<Hat> &cell_hats);
  /// In the memory of any earlier ones.
  void rebuild(const CellClass &cell, const std::vector<Hat> &cell_hats, CellMatrices &result);

private:
  /// Leaves the bubbles' rows of the Cholesky factor in the flux mass, and below them condensed().
  void eliminate_bubbles();

  /// The products of the fields that have given moments and the least norm.
  [[nodiscard]] Rows condensed();

  /// The products of the coordinates of q, and a factor of them.
  [[nodiscard]] RowMatrix residual_products(bool uniform);
  [[nodiscard]] RowMatrix residual_norm(bool uniform, const RowMatrix &stiffness);

  /// Sets `data` to the map from [ℓ; U] to [0; ℓ] + flux U, extended unless the conductivity is
  /// uniform.
  void set_data(bool uniform);

  /// The map from the products with a corner's hat to b and the outflow. It lives in `shares`.
  using Share = Eigen::Map<const RowMatrix>;
  [[nodiscard]] Share share_of(const Hat &hat, int corner);

  /// The corner for factored PatchData, if the hat can have that.
  [[nodiscard]] std::optional<int> factored_corner(const Hat &hat) const;
  /// The matrix of any other. It lives in `product`.
  [[nodiscard]] MatrixView multiplied_data(const Hat &hat, bool uniform);

  RaviartThomas rt;
  std::unique_ptr<CellIntegrator> integrator;
  HatProducts hats;
  HatProducts extended_hats;

  CellIntegrals integrals;
  /// The diagonal of the moments' mass before the elimination, which sets the size of round-off.
  Vector moment_scales;
  Vector shares;
  RowBuffer data, localized, product, coupling, bubbles;
};

} // namespace wavebound
