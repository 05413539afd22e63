#pragma once

#include <wavebound/lac/dense.h>

#include <vector>

namespace wavebound {

/// Guesses the next vector of a sequence by linear prediction from the last few.
///
/// The coefficients are fitted to a sample of the entries. That adapts them to the frequencies in
/// the solution, and to the solver's noise, which a fixed high order would amplify.
class Extrapolation {
public:
  explicit Extrapolation(Eigen::Index n_entries);

  /// Takes the newest vector, and replaces it by the guess for the next.
  void advance(Vector &vector);

private:
  void fit(const Vector &newest);

  /// The column of the vector that was given `age` calls before the last one.
  [[nodiscard]] Eigen::Index column(Eigen::Index age) const;

  Matrix history;
  Vector coefficients;
  Eigen::Index n_given = 0;
};

} // namespace wavebound
