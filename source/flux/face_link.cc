#include <wavebound/base/assertions.h>
#include <wavebound/flux/face_link.h>

#include <numeric>

namespace wavebound {

FaceLink::FaceLink(const Element &face)
    : transfer(Matrix::Identity(face.size(), face.size())), to_outflow(FaceBasis(face).outflow),
      permutation(face.size()), signs(face.size(), 1) {
  std::iota(permutation.begin(), permutation.end(), 0);
}

FaceLink::FaceLink(const Element &face, const std::vector<Point> &corners, const bool is_subface) {
  const FaceBasis basis(face);
  std::vector<Point> nodes;
  for (const Point &node : face.nodes())
    nodes.push_back(interpolate(face.type(), corners.data(), node));
  // From moments to a polynomial, to its values at the neighbour's nodes, and back to moments.
  transfer =
      -basis.from_modal_moments * face.to_modes() * face.modes(nodes) * basis.to_modal_moments;
  if (is_subface) {
    transfer /= face.type().n_children();
  } else {
    WAVEBOUND_ASSERT((transfer.array() - transfer.array().round()).abs().maxCoeff() < 1e-8,
                     "turning a face permutes its basis");
    transfer = transfer.array().round();
    for (int i = 0; i < face.size(); ++i) {
      transfer.row(i).cwiseAbs().maxCoeff(&permutation.emplace_back());
      signs.push_back(transfer(i, permutation.back()));
    }
  }
  to_outflow = basis.outflow * transfer;
}

void FaceLink::add_to_cell(const ConstRows unknowns, const Rows moments) const {
  if (permutation.empty())
    multiply_add(transfer, unknowns, moments);
  for (std::size_t i = 0; i < permutation.size(); ++i)
    add_row(signs[i], unknowns[permutation[i]], moments[i], moments.width);
}

void FaceLink::add_to_patch(const ConstRows moments, const Rows unknowns) const {
  if (permutation.empty())
    multiply_add(transfer.transpose(), moments, unknowns);
  for (std::size_t i = 0; i < permutation.size(); ++i)
    add_row(signs[i], moments[i], unknowns[permutation[i]], unknowns.width);
}

void FaceLink::add_congruent(const FaceLink &left, const MatrixView &block, const FaceLink &right,
                             const Rows sum) {
  const int n = block.n_rows;
  const auto entry = [&](const int i, const int j) {
    return block.data[i * block.row_stride + j * block.column_stride];
  };
  if (!left.permutation.empty() && !right.permutation.empty()) {
    const int *const columns = right.permutation.data();
    const double *const signs = right.signs.data();
    for (int i = 0; i < n; ++i) {
      double *__restrict row = sum[left.permutation[i]];
      const double sign = left.signs[i];
      for (int j = 0; j < n; ++j)
        row[columns[j]] += sign * signs[j] * entry(i, j);
    }
    return;
  }
  const Matrix product =
      left.transfer.transpose() * Matrix(Matrix::NullaryExpr(n, n, entry)) * right.transfer;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      sum[i][j] += product(i, j);
}

} // namespace wavebound
