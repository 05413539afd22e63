#pragma once

#include <wavebound/flux/equilibrator.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// An upper value of the constant C in ‖ε‖ ≤ C ‖∇ε‖, for the error ε of any Galerkin solution of
/// Poisson's equation. It is at most 1.25 times √(λ + max p_K²), and is too small with a
/// probability of at most 10⁻⁶. Every connected part of the mesh needs a Dirichlet boundary.
double approximation_constant(const WaveOperators &operators, Equilibrator &equilibrator,
                              double tolerance);

/// max p_K, where ‖v − Πv‖ ≤ p_K ‖∇v‖ for the projection Π on the cell's polynomials.
double projection_constant(const Space &space);

} // namespace wavebound
