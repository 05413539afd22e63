#include <wavebound/base/assertions.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/mesh/quadrature.h>

#include <algorithm>
#include <numeric>

namespace wavebound {
namespace {

/// Checkpoints and deal.II's FE_SimplexP hold values at evenly spaced nodes.
constexpr int highest_evenly_spaced_degree = 3;

/// The barycentric coordinates of the node with these steps towards each corner: a weighted mean
/// of its counterparts on the faces (T. Isaac, SIAM J. Sci. Comput. 42, 2020).
std::vector<double> blend_from_faces(const std::vector<int> &steps) {
  const int degree = std::accumulate(steps.begin(), steps.end(), 0);
  if (steps.size() == 1)
    return {1};
  const std::vector<WeightedPoint> line = gauss_lobatto_rule(degree + 1);
  std::vector<double> node(steps.size());
  double total = 0;
  for (int corner = 0; corner < static_cast<int>(steps.size()); ++corner) {
    if (steps[corner] == degree)
      continue;
    std::vector<int> others = steps;
    others.erase(others.begin() + corner);
    std::vector<double> opposite = blend_from_faces(others);
    opposite.insert(opposite.begin() + corner, 0.);
    const double weight = line[degree - steps[corner]].point;
    for (std::size_t i = 0; i < node.size(); ++i)
      node[i] += weight * opposite[i];
    total += weight;
  }
  for (double &coordinate : node)
    coordinate /= total;
  return node;
}

} // namespace

std::vector<Degrees> node_lattice(const CellType &type, const int degree) {
  Degrees highest{};
  std::fill_n(highest.begin(), type.dim, degree);
  return degrees_up_to(highest, type.simplex ? degree : 3 * degree);
}

std::vector<Point> reference_nodes(const CellType &type, const int degree) {
  WAVEBOUND_ASSERT(degree >= 1, "a continuous element has nodes at its corners");
  if (!type.simplex)
    return tensor_quadrature(type.dim, gauss_lobatto_rule(degree + 1)).points;
  std::vector<Point> nodes;
  for (const auto &[x, y, z] : node_lattice(type, degree)) {
    Point &node = nodes.emplace_back(Point{1. * x / degree, 1. * y / degree, 1. * z / degree});
    if (degree > highest_evenly_spaced_degree) {
      std::vector<int> steps{degree - x - y - z, x, y, z};
      steps.resize(type.n_corners());
      const std::vector<double> barycentric = blend_from_faces(steps);
      std::copy(barycentric.begin() + 1, barycentric.end(), node.begin());
    }
  }
  return nodes;
}

} // namespace wavebound
