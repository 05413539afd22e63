#pragma once

#include <wavebound/estimate/defect_products.h>
#include <wavebound/flux/equilibrator.h>

namespace wavebound {

/// The products for σ·n − z ẇ = R(σ·n − zV) + z (R(V) − ẇ) on the absorbing faces of a cell. The
/// first term is zero but for lumping and distortion; the second is Stencil::velocity_defect().
/// The accelerations are coefficients of the modes.
void absorbing_products(const Space &space, const FaceBasis &face_basis, std::size_t cell,
                        const CellFlux &flux, ConstRows accelerations, const TimeBasis *basis,
                        DefectProducts &products);

} // namespace wavebound
