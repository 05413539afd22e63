#pragma once

#include <wavebound/lac/dense.h>

#include <map>
#include <optional>
#include <string>

namespace wavebound {

/// What the parts of a run need to continue it, each under names of its own.
struct SavedState {
  /// The same on all ranks, or of use to the root alone.
  std::map<std::string, Vector> numbers;
  /// With a column for each owned cell.
  std::map<std::string, Matrix> cell_data;

  [[nodiscard]] bool has(const std::string &name) const { return numbers.count(name) > 0; }

  /// Nothing is saved for an empty value.
  void set(const std::string &name, const std::optional<double> value) {
    if (value)
      numbers[name] = Vector::Constant(1, *value);
  }
  [[nodiscard]] std::optional<double> number(const std::string &name) const {
    return has(name) ? std::optional(numbers.at(name)[0]) : std::nullopt;
  }

  void set_matrix(const std::string &name, const Matrix &matrix) {
    numbers[name] = matrix.reshaped();
  }
  [[nodiscard]] Matrix matrix(const std::string &name, const Eigen::Index n_columns) const {
    const Vector &entries = numbers.at(name);
    return Matrix::Map(entries.data(), entries.size() / n_columns, n_columns);
  }
};

} // namespace wavebound
