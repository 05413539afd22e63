#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>
#include <wavebound/mesh/coarse_mesh.h>
#include <wavebound/problem/problem.h>

#include <set>

namespace wavebound {

/// A setting that has one value, or "label: value, label: value".
struct RegionValues {
  /// A number, unless it has the text of a formula or a grid.
  struct Value {
    double number = 0;
    std::string text{};

    bool operator<(const Value &other) const {
      return std::tie(number, text) < std::tie(other.number, other.text);
    }
  };
  /// For each set of regions. Sets without a cell get the default.
  std::vector<Value> by_set;
  std::set<std::string> texts;
  /// As written: what stands before each value, and the value.
  std::vector<std::pair<std::string, std::string>> items;

  /// The setting with some values replaced.
  [[nodiscard]] std::string rewritten(const std::map<std::string, std::string> &replacements) const;
};

/// The range applies to numbers. If it includes zero, regions need not be listed.
RegionValues read_region_values(const Setting &setting, const CoarseMesh &mesh, Range range);

/// The condition on each set of boundary groups.
std::vector<BoundaryCondition> read_conditions(const ParameterFile &parameters,
                                               const CoarseMesh &mesh);

/// The sets of boundary groups whose faces a list of tags or names refers to.
std::vector<std::size_t> read_boundary_parts(const Setting &list, const CoarseMesh &mesh);

} // namespace wavebound
