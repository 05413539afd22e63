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
  /// ½ sᵀE s − sᵀb with a given outflow. E is the first block of `norm`.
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

  /// ‖q‖² = zᵀ norm z for the moments z of q. Where the cell is not affine, κ∇U is not in the
  /// Raviart–Thomas space, and z continues with U.
  CompactMatrix norm;

  /// (κ∇χⱼ, ∇χᵢ).
  CompactMatrix stiffness;

  [[nodiscard]] bool has_factored_data() const;
  [[nodiscard]] std::size_t bytes() const;
};

/// Builds CellMatrices. It keeps its work arrays, since on an unstructured mesh it is called for
/// every cell of every block.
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

private:
  /// Leaves the bubbles' rows of the Cholesky factor in the flux mass, and below them condensed().
  void eliminate_bubbles();

  /// The products of the fields that have given moments and the least norm.
  [[nodiscard]] Rows condensed();

  [[nodiscard]] RowMatrix residual_norm(bool affine);

  /// Sets `data` to the map from [ℓ; U] to [0; ℓ] + flux U, extended unless the cell is affine.
  void set_data(bool affine);

  /// The map from the products with a corner's hat to b and the outflow. It lives in `shares`.
  using Share = Eigen::Map<const RowMatrix>;
  [[nodiscard]] Share share_of(const Hat &hat, int corner);

  [[nodiscard]] std::optional<CellMatrices::PatchData> factored_data(const Hat &hat);
  [[nodiscard]] CellMatrices::PatchData multiplied_data(const Hat &hat, bool affine);

  RaviartThomas rt;
  std::unique_ptr<CellIntegrator> integrator;
  HatProducts hats;
  HatProducts extended_hats;

  CellIntegrals integrals;
  Vector shares;
  RowBuffer data, localized, product, coupling, bubbles;
};

} // namespace wavebound
