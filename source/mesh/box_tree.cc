// Boost.Geometry 1.74 includes a header that Boost itself has deprecated.
#define BOOST_ALLOW_DEPRECATED_HEADERS

#include <wavebound/mesh/box_tree.h>

#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include <algorithm>

namespace wavebound {
namespace {

namespace bg = boost::geometry;
using TreeBox = bg::model::box<bg::model::point<double, 3, bg::cs::cartesian>>;
using Entry = std::pair<TreeBox, unsigned int>;

TreeBox to_tree_box(const AxisBox &bounds) {
  const auto &[lower, upper] = bounds;
  return {{lower[0], lower[1], lower[2]}, {upper[0], upper[1], upper[2]}};
}

} // namespace

AxisBox AxisBox::around(const Point *points, const int n, const double margin) {
  AxisBox bounds{points[0], points[0]};
  for (int i = 0; i < n; ++i)
    for (int d = 0; d < 3; ++d) {
      bounds.lower[d] = std::min(bounds.lower[d], points[i][d] - margin);
      bounds.upper[d] = std::max(bounds.upper[d], points[i][d] + margin);
    }
  return bounds;
}

struct BoxTree::Tree {
  bg::index::rtree<Entry, bg::index::linear<8>> entries;
};

BoxTree::BoxTree(const std::vector<AxisBox> &boxes) {
  std::vector<Entry> entries;
  entries.reserve(boxes.size());
  for (const AxisBox &bounds : boxes)
    entries.emplace_back(to_tree_box(bounds), entries.size());
  tree = std::make_unique<Tree>(Tree{{entries.begin(), entries.end()}});
}

BoxTree::~BoxTree() = default;

const std::vector<unsigned int> &BoxTree::meeting(const AxisBox &bounds) {
  found.clear();
  const auto collect = [this](const Entry &entry) { found.push_back(entry.second); };
  tree->entries.query(bg::index::intersects(to_tree_box(bounds)),
                      boost::make_function_output_iterator(collect));
  std::sort(found.begin(), found.end());
  return found;
}

} // namespace wavebound
