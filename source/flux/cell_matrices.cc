#include <wavebound/base/errors.h>
#include <wavebound/base/with_constant.h>
#include <wavebound/flux/cell_matrices.h>
#include <wavebound/lac/gram_factor.h>

#include <algorithm>
#include <utility>

namespace wavebound {
namespace {

/// Moves the columns from `middle` to `end` to the front, and perhaps the rows too.
void rotate(RowMatrix &matrix, const int middle, const int end, const bool with_rows) {
  RowMatrix rotated(matrix.rows(), matrix.cols());
  for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
    const double *from = &matrix(with_rows && row < end ? (row + middle) % end : row, 0);
    double *const rest = std::rotate_copy(from, from + middle, from + end, &rotated(row, 0));
    std::copy(from + end, from + matrix.cols(), rest);
  }
  matrix.swap(rotated);
}

} // namespace

bool is_active(const CellType &type, const Hat &hat, const int face) {
  for (int corner = 0; corner < type.n_corners(); ++corner)
    if (hat[corner] != 0 && type.face_has_corner(face, corner))
      return true;
  return false;
}

CellCondenser::CellCondenser(const Element &element)
    : rt(element),
      integrator(element.type().simplex ? make_simplex_integrator(rt) : make_hex_integrator(rt)),
      hats(rt, false), extended_hats(rt, !element.type().simplex), integrals(rt),
      shares((rt.n_on_faces() + 1) * rt.n_moments() + lanes),
      data(extended_hats.n_moments(), 2 * element.size()), localized(data),
      product(rt.n_moments(), 2 * element.size()), coupling(rt.n_moments(), element.size()),
      bubbles(rt.n_bubbles(), element.size()) {}

Rows CellCondenser::condensed() {
  const Rows mass = integrals.flux_mass.rows();
  return {mass[rt.n_bubbles()] + rt.n_bubbles(), mass.stride, padded(rt.n_moments())};
}

void CellCondenser::eliminate_bubbles() {
  const Rows mass = integrals.flux_mass.rows();
  const int n = rt.n_bubbles();
  moment_scales = as_matrix(condensed(), rt.n_moments(), rt.n_moments()).diagonal();
  if (!eliminate_rows(mass, n))
    throw RunError("A cell is too flat for its flux to be computed. Improve the mesh.");
  multiply_subtract({mass.data + n, rt.n_moments(), n, 1, mass.stride},
                    {mass.data + n, mass.stride, 0}, condensed());
}

// With the condensed mass S, F = flux and the gradient moments G, the flux σ has the moments
// z − F U. Its bubbles are the best ones for σ + I(κ∇U), which leaves B U in the Cholesky factor's
// rows. So ‖q‖² = (z − F U)ᵀS (z − F U) + ‖B U‖² + 2 UᵀG (z − F U) + UᵀG F U.
RowMatrix CellCondenser::residual_products(const bool uniform) {
  const int m = rt.n_moments();
  const int n = rt.scalar().size();
  const auto mass = as_matrix(condensed(), m, m);
  RowMatrix norm;
  if (uniform) {
    copy_matrix(mass, norm);
    return norm;
  }

  const ConstRows flux = integrals.interpolant.rows().from(rt.n_bubbles());
  const auto mixed = as_matrix(coupling.rows(), m, n);
  as_matrix(coupling.rows(), m, n) = rt.gradient_moments().dense().transpose();
  multiply_subtract(mass, flux, coupling.rows());
  // A simplex takes B = 0, which gives the least norm.
  if (!rt.scalar().type().simplex)
    multiply(as_matrix(integrals.flux_mass.rows(), rt.n_bubbles(), rt.size()),
             integrals.interpolant.rows(), bubbles.rows());
  const Rows square = product.rows().narrowed(padded(n));
  multiply(as_matrix(bubbles.rows(), rt.n_bubbles(), n).transpose(), bubbles.rows(), square);
  multiply_subtract(as_matrix(flux, m, n).transpose(), coupling.rows(), square);

  norm.resize(m + n, m + n);
  norm << mass, mixed, mixed.transpose(), as_matrix(square, n, n);
  return norm;
}

// The moments of the divergence are eliminated first. On a hex the faces follow as sums and
// differences of opposite ones, so that the symmetries of a rectangle keep the factor sparse.
RowMatrix CellCondenser::residual_norm(const bool uniform, const RowMatrix &stiffness) {
  const int n = rt.scalar().size();
  const int m = rt.n_moments();
  const int n_face = rt.n_per_face();
  RowMatrix products = residual_products(uniform);
  Vector scales(products.rows());
  scales.head(m) = moment_scales;
  if (!uniform) {
    const auto flux = as_matrix(integrals.interpolant.rows().from(rt.n_bubbles()), m, n);
    scales.tail(n) = stiffness.diagonal() + flux.cwiseAbs2().transpose().lazyProduct(moment_scales);
  }

  const auto for_opposite_faces = [&](const auto &visit) {
    for (int first = 0; first < rt.n_on_faces() && !rt.scalar().type().simplex; first += 2 * n_face)
      visit(first, first + n_face);
  };
  // It is its own inverse.
  const auto mix_columns = [&](RowMatrix &matrix) {
    for_opposite_faces([&](const int a, const int b) {
      const RowMatrix sum =
          M_SQRT1_2 * (matrix.middleCols(a, n_face) + matrix.middleCols(b, n_face));
      matrix.middleCols(b, n_face) =
          M_SQRT1_2 * (matrix.middleCols(a, n_face) - matrix.middleCols(b, n_face));
      matrix.middleCols(a, n_face) = sum;
    });
  };
  if (!rt.scalar().type().simplex) {
    mix_columns(products);
    products.transposeInPlace();
    mix_columns(products);
  }
  for_opposite_faces([&](const int a, const int b) {
    scales.segment(a, n_face) += scales.segment(b, n_face);
    scales.segment(b, n_face) = scales.segment(a, n_face);
  });

  rotate(products, rt.n_on_faces(), m, true);
  std::rotate(scales.begin(), scales.begin() + rt.n_on_faces(), scales.begin() + m);
  RowMatrix factor = gram_factor(products, scales);
  rotate(factor, m - rt.n_on_faces(), m, false);
  mix_columns(factor);
  return factor;
}

void CellCondenser::set_data(const bool uniform) {
  const Element &element = rt.scalar();
  const int n = element.size();
  const int n_rows = (uniform ? hats : extended_hats).n_moments();
  auto matrix = as_matrix(data.rows(), n_rows, 2 * n);
  matrix.leftCols(n).setZero();
  if (uniform) {
    matrix.bottomLeftCorner(n, n).diagonal().setOnes();
    matrix.rightCols(n) = as_matrix(integrals.interpolant.rows().from(rt.n_bubbles()), n_rows, n);
    return;
  }
  // The extended modes have one more along each axis.
  const int line = element.degree() + 1;
  const int first = n_rows - power(line + 1, element.type().dim);
  for (int mode = 0; mode < n; ++mode)
    matrix(first + mode + mode / line + mode / (line * line) * (line + 1), mode) = 1;
  matrix.rightCols(n) = as_matrix(integrals.extended_moments.rows(), n_rows, n);
}

// The patch problem minimises the norm of [s; 0] + y, for the products y. Those of div σ and
// div κ∇U add up to the divergence of that field, and their first moment gives its outflow.
CellCondenser::Share CellCondenser::share_of(const Hat &hat, const int corner) {
  const CellType &type = rt.scalar().type();
  const int n = rt.scalar().size();
  const int n_face = rt.n_per_face();
  std::array<int, 6> rows{};
  std::array<int, 3> columns{};
  int n_active = 0;
  for (int face = 0, n_columns = 0; face < type.n_faces(); ++face) {
    if (is_active(type, hat, face))
      rows[n_active++] = face * n_face;
    if (type.face_has_corner(face, corner))
      columns[n_columns++] = face * n_face;
  }

  const double weight = hat[corner];
  double *entry = shares.data();
  const auto append = [&](const double *from, const int count) {
    // Whole packs, which the next piece overwrites in part.
    for (int i = 0; i < count; i += lanes)
      store_pack(entry + i, -weight * load_pack(from + i));
    entry += count;
  };
  const ConstRows mass = condensed();
  for (int active = 0; active < n_active; ++active)
    for (int row = rows[active]; row < rows[active] + n_face; ++row) {
      for (int d = 0; d < type.dim; ++d)
        append(mass[row] + columns[d], n_face);
      append(mass[row] + rt.n_on_faces(), n);
    }
  for (int d = 0; d < type.dim; ++d, entry += n_face)
    Eigen::RowVectorXd::Map(entry, n_face) = -weight * rt.face_basis().outflow;
  std::fill_n(entry, n, 0.);
  *entry = weight / rt.scalar().constant_mode();
  return {shares.data(), n_active * n_face + 1, type.dim * n_face + n};
}

bool CellCondenser::may_factor() const {
  return !rt.scalar().type().simplex && rt.scalar().size() >= 64;
}

std::optional<int> CellCondenser::factored_corner(const Hat &hat) const {
  if (!may_factor() || std::count(hat.begin(), hat.end(), 0.) != 7)
    return std::nullopt;
  return static_cast<int>(std::max_element(hat.begin(), hat.end()) - hat.begin());
}

MatrixView CellCondenser::multiplied_data(const Hat &hat, const bool uniform) {
  auto add = multiply;
  Eigen::Index n_rows = 0;
  for (int corner = 0; corner < 8; ++corner)
    if (hat[corner] != 0) {
      const Share share = share_of(hat, corner);
      n_rows = share.rows();
      (uniform ? hats : extended_hats).apply(corner, data.rows(), localized.rows());
      add(share, localized.rows(), product.rows());
      add = multiply_add;
    }
  return as_matrix(product.rows(), n_rows, 2 * rt.scalar().size());
}

CellMatrices CellCondenser::build(const CellClass &cell, const std::vector<Hat> &cell_hats) {
  CellMatrices result;
  rebuild(cell, cell_hats, result);
  return result;
}

void CellCondenser::rebuild(const CellClass &cell, const std::vector<Hat> &cell_hats,
                            CellMatrices &result) {
  const int n = rt.scalar().size();
  const bool uniform = cell.has_uniform_conductivity();
  const bool simplex = rt.scalar().type().simplex;
  const bool sparse = uniform && !simplex && cell.geometry.is_rectangular();
  integrator->integrate(cell, integrals);
  eliminate_bubbles();

  const ConstRows flux = integrals.interpolant.rows().from(rt.n_bubbles());
  result.flux.assign(as_matrix(flux, rt.n_moments(), n), sparse);
  rt.gradient_moments().apply(flux, coupling.rows());
  RowMatrix stiffness = as_matrix(coupling.rows(), n, n);
  stiffness.col(0).setZero();
  result.norm_inflation = rule_inflation(cell.rule_error);
  result.gradient_inflation = cell.geometry.is_affine() ? 1 : result.norm_inflation;
  const auto inflated = [](RowMatrix factor, const double inflation) {
    if (inflation != 1)
      factor *= std::sqrt(inflation);
    return factor;
  };
  result.gradient.assign(inflated(gram_factor(stiffness), result.gradient_inflation), sparse);
  copy_matrix(as_matrix(condensed(), rt.n_on_faces(), rt.n_on_faces()), result.energy);
  result.norm.assign(inflated(residual_norm(uniform, stiffness), result.norm_inflation), sparse);

  result.patch_data.resize(cell_hats.size());
  // On a simplex the interpolant of κ∇U stands in for it. That has the same outflow for each hat.
  bool has_data = false;
  for (std::size_t i = 0; i < cell_hats.size(); ++i) {
    auto &[matrix, corner] = result.patch_data[i];
    corner = sparse ? factored_corner(cell_hats[i]) : std::nullopt;
    if (!corner && !std::exchange(has_data, true))
      set_data(uniform || simplex);
    matrix.assign(corner ? share_of(cell_hats[i], *corner)
                         : multiplied_data(cell_hats[i], uniform || simplex),
                  corner.has_value());
  }
}

bool CellMatrices::has_factored_data() const {
  return std::any_of(patch_data.begin(), patch_data.end(),
                     [](const PatchData &hat) { return hat.corner.has_value(); });
}

std::size_t CellMatrices::bytes() const {
  std::size_t sum = flux.bytes() + bytes_of(energy) + norm.bytes() + gradient.bytes();
  for (const PatchData &hat : patch_data)
    sum += hat.matrix.bytes();
  return sum;
}

} // namespace wavebound
