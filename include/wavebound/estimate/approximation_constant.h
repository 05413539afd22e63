#pragma once

#include <wavebound/estimate/duality_constants.h>
#include <wavebound/flux/equilibrator.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// An upper value of the constant C in ‖ε‖ ≤ C ‖∇ε‖, for the error ε of any Galerkin solution of
/// Poisson's equation. It is at most 1.25 times √(λ + max p_K²), and is too small with a
/// probability of at most 10⁻⁶. A large grid in a box takes box_constant() instead.
///
/// Absorbing faces count as Neumann faces. On a connected part without a Dirichlet face, ε has mean
/// zero. doc/guarantee.md, "The Aubin–Nitsche constant", has the proof.
double approximation_constant(const WaveOperators &operators, Equilibrator &equilibrator,
                              double tolerance);

/// The other constants of the bound by duality, from C.
DualityConstants duality_constants(const Space &space, double constant);

double largest_attenuation(const Space &space);

/// max p_K, where ‖v − Πv‖ ≤ p_K ‖∇v‖ for the projection Π on the cell's polynomials.
double projection_constant(const Space &space);

} // namespace wavebound
