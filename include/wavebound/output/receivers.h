#pragma once

#include <wavebound/output/growing_table.h>
#include <wavebound/stepping/step_block.h>

namespace wavebound {

/// Samples w at fixed points.
class Receivers {
public:
  /// Without names they are receiver_1, receiver_2, ... Throws an InputError for a point outside
  /// the mesh.
  Receivers(const Space &finite_element_space, const std::vector<Point> &points,
            std::vector<std::string> receiver_names = {});

  /// As cells of a CSV file, which a spreadsheet takes for text.
  [[nodiscard]] std::vector<std::string> columns() const;

  /// The time and the values, for the step that ends each interval of a block.
  [[nodiscard]] std::vector<GrowingTable::Row> sample(const StepBlock &block) const;

private:
  struct Located {
    int receiver;
    std::size_t cell;
    Vector shape_values;
  };

  const Space &space;
  int n_receivers;
  std::vector<std::string> names;
  /// Those that this rank samples.
  std::vector<Located> located;
};

} // namespace wavebound
