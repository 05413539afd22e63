#include <wavebound/flux/face_link.h>

#include <numeric>

namespace wavebound {

FaceLink::FaceLink(const Element &face)
    : transfer(Matrix::Identity(face.size(), face.size())), permutation(face.size()) {
  std::iota(permutation.begin(), permutation.end(), 0);
}

FaceLink::FaceLink(const Element &face, const std::vector<Point> &corners, const bool is_subface)
    : transfer(Matrix::Zero(face.size(), face.size())), sign(-1) {
  std::vector<Point> nodes;
  for (const Point &node : face.nodes())
    nodes.push_back(interpolate(face.type(), corners.data(), node));

  if (is_subface) {
    // From moments to nodal values, restricted to the subface, and back to moments.
    transfer = sign / face.type().n_children() * face.mass() * face.shapes(nodes) *
               face.to_nodes() * face.to_nodes().transpose();
    return;
  }
  for (int i = 0; i < face.size(); ++i) {
    permutation.push_back(face.node_at(nodes[i]));
    transfer(i, permutation.back()) = sign;
  }
}

void FaceLink::add_to_cell(const ConstRows unknowns, const Rows moments) const {
  if (permutation.empty())
    multiply_add(transfer, unknowns, moments);
  for (std::size_t i = 0; i < permutation.size(); ++i)
    add_row(sign, unknowns[permutation[i]], moments[i], moments.width);
}

void FaceLink::add_to_patch(const ConstRows moments, const Rows unknowns) const {
  if (permutation.empty())
    multiply_add(transfer.transpose(), moments, unknowns);
  for (std::size_t i = 0; i < permutation.size(); ++i)
    add_row(sign, moments[i], unknowns[permutation[i]], unknowns.width);
}

void FaceLink::add_congruent(const FaceLink &left, const MatrixView &block, const FaceLink &right,
                             const Rows sum) {
  const int n = block.n_rows;
  const auto entry = [&](const int i, const int j) {
    return block.data[i * block.row_stride + j * block.column_stride];
  };
  if (!left.permutation.empty() && !right.permutation.empty()) {
    const double sign = left.sign * right.sign;
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j)
        sum[left.permutation[i]][right.permutation[j]] += sign * entry(i, j);
    return;
  }
  const Matrix product =
      left.transfer.transpose() * Matrix(Matrix::NullaryExpr(n, n, entry)) * right.transfer;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      sum[i][j] += product(i, j);
}

} // namespace wavebound
