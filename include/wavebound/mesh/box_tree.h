#pragma once

#include <wavebound/base/point.h>

#include <memory>
#include <vector>

namespace wavebound {

struct AxisBox {
  Point lower, upper;

  /// The box around n points, widened by a margin.
  static AxisBox around(const Point *points, int n, double margin);
};

/// Finds which of many boxes meet a given one. Keeps Boost.Geometry out of other files.
class BoxTree {
public:
  explicit BoxTree(const std::vector<AxisBox> &boxes);
  ~BoxTree();

  /// The indices of the boxes that meet `bounds`, ascending. Valid until the next call.
  const std::vector<unsigned int> &meeting(const AxisBox &bounds);

private:
  struct Tree;
  std::unique_ptr<Tree> tree;
  std::vector<unsigned int> found;
};

} // namespace wavebound
