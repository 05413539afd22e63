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

/// Σ ψ(corner) term(corner).
template <typename Term>
Matrix combine(const Hat &hat, const Term &term) {
  Matrix sum;
  for (int corner = 0; corner < 8; ++corner)
    if (hat[corner] != 0 && sum.size() == 0)
      sum = hat[corner] * term(corner);
    else if (hat[corner] != 0)
      sum += hat[corner] * term(corner);
  return sum;
}

} // namespace

std::vector<int> active_faces(const CellType &type, const Hat &hat) {
  std::vector<int> faces;
  for (int face = 0; face < type.n_faces(); ++face) {
    const auto corners = type.face_corners(face);
    if (std::any_of(corners.begin(), corners.end(), [&](const int c) { return hat[c] != 0; }))
      faces.push_back(face);
  }
  return faces;
}

// The gradient moments of σ are m = Eᵀs − ℓ by Green's formula, with the traces E of the modes.
CellMatrices::CellMatrices(const CellIntegrator &integrator, const CellClass &cell,
                           const std::vector<Hat> &hats) {
  const RaviartThomas &rt = integrator.flux_element();
  const Element &element = rt.scalar();
  const int n = element.size();
  const int n_b = rt.n_bubbles();
  const int n_s = rt.n_on_faces();
  const int n_m = rt.n_gradients();
  const auto traces = rt.mode_traces().rightCols(n_m);
  const CellIntegrals integrals = integrator.integrate(cell);

  // With the bubbles first, the trailing factor gives the norm of (s, m) for the best bubbles.
  const Matrix root = integrals.flux_mass.llt().matrixU();
  const auto trailing = root.bottomRightCorner(n_s + n_m, n_s + n_m);
  const Matrix from_faces = trailing.leftCols(n_s) + trailing.rightCols(n_m) * traces.transpose();
  const Matrix coupling = from_faces.transpose() * trailing;
  energy = coupling.leftCols(n_s) + coupling.rightCols(n_m) * traces.transpose();

  for (const Hat &hat : hats) {
    const Matrix of_load =
        combine(hat, [&](const int c) -> const Matrix & { return integrator.hat_product(c); });
    const Matrix of_flux =
        combine(hat, [&](const int c) { return integrals.localized_flux.middleCols(c * n, n); });
    const auto faces = active_faces(element.type(), hat);
    const int n_f = rt.n_per_face();
    const int n_rows = static_cast<int>(faces.size()) * n_f;
    Matrix active(n_rows, n_s + n_m);
    for (int i = 0; i * n_f < n_rows; ++i)
      active.middleRows(i * n_f, n_f) = coupling.middleRows(faces[i] * n_f, n_f);

    Matrix &data = patch_data.emplace_back(n_rows + 1, 2 * n);
    data.topLeftCorner(n_rows, n).noalias() = active.rightCols(n_m) * of_load.bottomRows(n_m);
    data.topRightCorner(n_rows, n).noalias() = -active.leftCols(n_s) * of_flux.topRows(n_s);
    data.topRightCorner(n_rows, n).noalias() -= active.rightCols(n_m) * of_flux.bottomRows(n_m);
    data.row(n_rows) << of_load.row(0), -of_flux.row(n_s);
    data.row(n_rows) /= element.constant_mode();
  }

  // The hats sum to 1, which gives the moments of κ∇U itself, and with them the stiffness.
  Hat one{};
  std::fill_n(one.begin(), element.type().n_corners(), 1);
  const Matrix whole_flux =
      combine(one, [&](const int c) { return integrals.localized_flux.middleCols(c * n, n); });
  const Eigen::LLT<Matrix> stiffness(whole_flux.bottomRows(n_m) *
                                     element.to_nodes().rightCols(n_m));
  gradient = Matrix(stiffness.matrixU()) * element.to_modes().bottomRows(n_m);

  Matrix to_moments = Matrix::Zero(n_m, n_s + n);
  to_moments.leftCols(n_s) = traces.transpose();
  to_moments.rightCols(n_m).diagonal().setConstant(-1);
  const Matrix inverse_root = stiffness.matrixL().solve(Matrix::Identity(n_m, n_m));

  const bool affine = cell.geometry.is_affine();
  lift = Matrix::Zero(n_m + n_s + (affine ? 0 : n_m), n_s + n);
  lift.topRows(n_m).noalias() = inverse_root * to_moments;
  lift.block(n_m, 0, n_s, n_s) = from_faces.topRows(n_s);
  lift.block(n_m, n_s + 1, n_s, n_m) = -trailing.topRightCorner(n_s, n_m);
  bubbles.resize(0, n);
  if (affine)
    return;

  // Here κ∇U is not in the Raviart–Thomas space. So part of m lies outside the discrete gradients,
  // and the best bubbles for σ + I(κ∇U) are not the best for σ.
  const auto last = trailing.bottomRightCorner(n_m, n_m);
  lift.bottomRows(n_m) =
      semidefinite_root(last.transpose() * last - inverse_root.transpose() * inverse_root) *
      to_moments;
  Matrix interpolant(rt.size(), n);
  interpolant << integrals.bubble_moments, whole_flux.topRows(n_s), whole_flux.bottomRows(n_m);
  bubbles = -root.topRows(n_b) * interpolant;
}

std::size_t CellMatrices::bytes() const {
  std::size_t sum = bytes_of(energy) + bytes_of(lift) + bytes_of(gradient) + bytes_of(bubbles);
  for (const Matrix &data : patch_data)
    sum += bytes_of(data);
  return sum;
}

} // namespace wavebound
