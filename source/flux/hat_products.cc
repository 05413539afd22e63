#include <wavebound/flux/hat_products.h>

namespace wavebound {
namespace {

constexpr int whole_cell = -1;

/// (ψ χⱼ, χᵢ) for the modes on a simplex, or on one of its faces.
std::vector<Matrix> simplex_factors(const RaviartThomas &rt, const int corner, const int face) {
  const CellType &type = rt.scalar().type();
  const Element &element = face == whole_cell ? rt.scalar() : rt.scalar().face();
  const auto &tables = element.tables(element.degree() + 1);
  const auto points =
      face == whole_cell ? tables.rule.points : on_face(type, face, tables.rule.points);
  Vector weights = tables.rule.weights;
  for (int q = 0; q < weights.size(); ++q)
    weights[q] *= hat_values(type, points[q])[corner];
  const Matrix product = tables.modes.transpose() * weights.asDiagonal() * tables.modes;
  if (face == whole_cell)
    return {product};
  return {rt.face_basis().from_modal_moments * product * rt.face_basis().to_modal_moments};
}

/// The same along each axis of a hex, or of one of its faces.
std::vector<Matrix> hex_factors(const Element &element, const int n_extra, const int corner,
                                const int face) {
  const int k = element.degree();
  const Quadrature rule = gauss_quadrature({1, false}, k + 2);
  const Matrix modes = legendre_table(k + n_extra, rule.points) * line_modes(k, n_extra);
  std::vector<Matrix> factors;
  for (int axis = 0; axis < element.type().dim; ++axis)
    if (face == whole_cell || face / 2 != axis) {
      Vector weights = rule.weights;
      for (int q = 0; q < weights.size(); ++q)
        weights[q] *= hat_values({1, false}, rule.points[q])[corner >> axis & 1];
      factors.emplace_back(modes.leftCols(k + 1).transpose() * weights.asDiagonal() * modes);
    }
  return factors;
}

} // namespace

HatProducts::HatProducts(const RaviartThomas &flux_element, const bool extended) {
  const Element &element = flux_element.scalar();
  const CellType &type = element.type();
  for (int corner = 0; corner < type.n_corners(); ++corner) {
    std::vector<Part> &parts = corners.emplace_back();
    const auto product_on = [&](const int face) {
      return KroneckerProduct(type.simplex ? simplex_factors(flux_element, corner, face)
                                           : hex_factors(element, extended ? 1 : 0, corner, face));
    };
    int n_per_face = 0;
    for (int face = 0; face < type.n_faces(); ++face)
      if (type.face_has_corner(face, corner)) {
        const KroneckerProduct product = product_on(face);
        n_per_face = product.n_columns();
        parts.push_back({face * n_per_face, product, product.transposed()});
      }
    const KroneckerProduct product = product_on(whole_cell);
    parts.push_back({type.n_faces() * n_per_face, product, product.transposed()});
    n_inputs = parts.back().first_moment + product.n_columns();
  }
}

void HatProducts::apply(const int corner, const ConstRows moments, Rows products) const {
  for (const Part &part : corners[corner]) {
    part.matrix.apply(moments.from(part.first_moment), products);
    products = products.from(part.matrix.n_rows());
  }
}

void HatProducts::apply_transposed(const int corner, ConstRows products, const Rows moments) const {
  zero_rows(moments, corners[corner].back().first_moment);
  for (const Part &part : corners[corner]) {
    part.transpose.apply(products, moments.from(part.first_moment));
    products = products.from(part.matrix.n_rows());
  }
}

} // namespace wavebound
