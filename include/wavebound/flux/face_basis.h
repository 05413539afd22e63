#pragma once

#include <wavebound/fe/element.h>

#include <Eigen/LU>

namespace wavebound {

/// The polynomials on a face against which the moments s of σ·n are taken. They are the shape
/// functions on a simplex and the modes on a hex, so that turning a face only permutes them, up to
/// signs.
struct FaceBasis {
  explicit FaceBasis(const Element &face)
      : from_modal_moments(face.type().simplex ? Matrix(face.to_modes().transpose())
                                               : Matrix::Identity(face.size(), face.size())),
        to_modal_moments(from_modal_moments.inverse()),
        from_nodal_moments(from_modal_moments * face.to_nodes().transpose()),
        outflow(to_modal_moments.row(0) / face.constant_mode()) {}

  Matrix from_modal_moments;
  Matrix to_modal_moments;
  Matrix from_nodal_moments;
  /// From s to ∫ σ·n.
  Eigen::RowVectorXd outflow;
};

} // namespace wavebound
