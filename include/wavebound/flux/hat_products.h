#pragma once

#include <wavebound/flux/raviart_thomas.h>

namespace wavebound {

/// Turns the moments [s; d] of σ·n and div σ into those of ψ σ·n and ψ div σ, for the hat function
/// ψ of a corner. The result lists only the faces at that corner.
class HatProducts {
public:
  /// Where σ is not in the Raviart–Thomas space, that takes its moments against the polynomials of
  /// one degree more. Only hexes can be so `extended`.
  HatProducts(const RaviartThomas &flux_element, bool extended);

  [[nodiscard]] int n_moments() const { return n_inputs; }

  /// `products` needs room for as many rows as there are moments.
  void apply(int corner, ConstRows moments, Rows products) const;

  /// Not for extended moments.
  void apply_transposed(int corner, ConstRows products, Rows moments) const;

private:
  /// A face or the cell itself.
  struct Part {
    int first_moment;
    KroneckerProduct matrix;
    KroneckerProduct transpose;
  };

  std::vector<std::vector<Part>> corners;
  int n_inputs = 0;
};

} // namespace wavebound
