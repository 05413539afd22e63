#include <wavebound/flux/cell_matrices.h>

#include <Eigen/Cholesky>

#include <algorithm>

namespace wavebound {
namespace {

/// F with FᵀF equal to a matrix that is positive semi-definite up to round-off.
Matrix semidefinite_root(const Matrix &matrix) {
  const Eigen::LDLT<Matrix> ldlt(matrix);
  const Matrix permutation =
      ldlt.transpositionsP() * Matrix::Identity(matrix.rows(), matrix.rows());
  return ldlt.vectorD().cwiseMax(0).cwiseSqrt().asDiagonal() * Matrix(ldlt.matrixU()) * permutation;
}

} // namespace

bool is_active(const CellType &type, const Hat &hat, const int face) {
  for (int corner = 0; corner < type.n_corners(); ++corner)
    if (hat[corner] != 0 && type.face_has_corner(face, corner))
      return true;
  return false;
}

void CellCondenser::localize(const Hat &hat) {
  const int n = flux_element().scalar().size();
  of_load.setZero(n, n);
  of_flux.setZero(integrals.localized_flux.rows(), n);
  for (int corner = 0; corner < 8; ++corner)
    if (hat[corner] != 0) {
      of_load += hat[corner] * integrator.hat_product(corner);
      of_flux += hat[corner] * integrals.localized_flux.middleCols(corner * n, n);
    }
}

Matrix CellCondenser::patch_data(const Hat &hat) {
  const RaviartThomas &rt = flux_element();
  const Element &element = rt.scalar();
  const int n = element.size();
  const int n_s = rt.n_on_faces();
  const int n_m = rt.n_gradients();
  localize(hat);

  active.resize(n_s, n_s + n_m);
  int n_rows = 0;
  for (int face = 0; face < element.type().n_faces(); ++face)
    if (is_active(element.type(), hat, face)) {
      active.middleRows(n_rows, rt.n_per_face()) =
          coupling.middleRows(face * rt.n_per_face(), rt.n_per_face());
      n_rows += rt.n_per_face();
    }

  Matrix data(n_rows + 1, 2 * n);
  data.row(n_rows) << of_load.row(0), -of_flux.row(n_s);
  data.row(n_rows) /= element.constant_mode();
  // The constant mode has served for the balance. Without its row, one product does for U.
  for (int row = n_s; row < n_s + n_m; ++row)
    of_flux.row(row) = of_flux.row(row + 1);
  data.topLeftCorner(n_rows, n).noalias() =
      active.topRightCorner(n_rows, n_m) * of_load.bottomRows(n_m);
  data.topRightCorner(n_rows, n).noalias() = -active.topRows(n_rows) * of_flux.topRows(n_s + n_m);
  return data;
}

void CellCondenser::build_lift(const bool affine, CellMatrices &result) {
  const RaviartThomas &rt = flux_element();
  const Element &element = rt.scalar();
  const int n = element.size();
  const int n_s = rt.n_on_faces();
  const int n_m = rt.n_gradients();
  const auto traces = rt.mode_traces().rightCols(n_m);

  // The hats sum to 1, which gives the moments of κ∇U itself, and with them the stiffness.
  Hat one{};
  std::fill_n(one.begin(), element.type().n_corners(), 1);
  localize(one);
  stiffness.noalias() = of_flux.bottomRows(n_m) * element.to_nodes().rightCols(n_m);
  const Eigen::LLT<Eigen::Ref<Matrix>> factor(stiffness);
  stiffness.triangularView<Eigen::StrictlyUpper>().setZero();
  result.gradient.noalias() = stiffness.transpose() * element.to_modes().bottomRows(n_m);
  inverse_root.setIdentity(n_m, n_m);
  factor.matrixL().solveInPlace(inverse_root);

  Matrix &lift = result.lift.setZero(n_m + n_s + (affine ? 0 : n_m), n_s + n);
  const auto from_gradient_moments = [&](const int first_row, const Matrix &matrix) {
    lift.block(first_row, 0, n_m, n_s).noalias() = matrix * traces.transpose();
    lift.block(first_row, n_s + 1, n_m, n_m) = -matrix;
  };
  from_gradient_moments(0, inverse_root);
  lift.block(n_m, 0, n_s, n_s) = from_faces.topRows(n_s);
  lift.block(n_m, n_s + 1, n_s, n_m) = -root.block(rt.n_bubbles(), rt.size() - n_m, n_s, n_m);
  result.bubbles.resize(0, n);
  if (affine)
    return;

  // Here κ∇U is not in the Raviart–Thomas space. So part of m lies outside the discrete gradients,
  // and the best bubbles for σ + I(κ∇U) are not the best for σ.
  const auto last = root.bottomRightCorner(n_m, n_m);
  from_gradient_moments(n_m + n_s, semidefinite_root(last.transpose() * last -
                                                     inverse_root.transpose() * inverse_root));
  Matrix interpolant(rt.size(), n);
  interpolant << integrals.bubble_moments, of_flux.topRows(n_s), of_flux.bottomRows(n_m);
  result.bubbles = -root.topRows(rt.n_bubbles()) * interpolant;
}

// The gradient moments of σ are m = Eᵀs − ℓ by Green's formula, with the traces E of the modes.
CellMatrices CellCondenser::build(const CellClass &cell, const std::vector<Hat> &hats) {
  const RaviartThomas &rt = flux_element();
  const int n_s = rt.n_on_faces();
  const int n_m = rt.n_gradients();
  const auto traces = rt.mode_traces().rightCols(n_m);
  integrator.integrate(cell, integrals);

  // With the bubbles first, the trailing factor gives the norm of (s, m) for the best bubbles.
  root = Eigen::LLT<Eigen::Ref<Matrix>>(integrals.flux_mass).matrixU();
  const auto trailing = root.bottomRightCorner(n_s + n_m, n_s + n_m);
  from_faces = trailing.leftCols(n_s);
  from_faces.noalias() += trailing.rightCols(n_m) * traces.transpose();
  coupling.noalias() = from_faces.transpose() * trailing;

  CellMatrices result;
  result.energy = coupling.leftCols(n_s);
  result.energy.noalias() += coupling.rightCols(n_m) * traces.transpose();
  result.patch_data.reserve(hats.size());
  for (const Hat &hat : hats)
    result.patch_data.push_back(patch_data(hat));
  build_lift(cell.geometry.is_affine(), result);
  return result;
}

std::size_t CellMatrices::bytes() const {
  std::size_t sum = bytes_of(energy) + bytes_of(lift) + bytes_of(gradient) + bytes_of(bubbles);
  for (const Matrix &data : patch_data)
    sum += bytes_of(data);
  return sum;
}

} // namespace wavebound
