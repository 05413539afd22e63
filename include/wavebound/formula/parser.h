#pragma once

#include <wavebound/formula/formula.h>

#include <string>
#include <string_view>
#include <vector>

namespace wavebound::formula {

struct Parsed {
  Formula formula;
  /// The text with an absolute path in each table(FILE).
  std::string portable_text;
  std::vector<std::filesystem::path> files{};
  /// What each of the files holds.
  std::vector<WaveletTable> tables{};
  /// The text with x, y and z for the first, second and third axis.
  std::string standard_text{};
  /// Whether if, & or | has a condition that deal.II would round to another value.
  bool has_fractional_condition = false;
};

/// Throws an InputError that names the fault and its place in the text.
/// `axes` are the names that the text gives the coordinates: "xzy" on a section in the x-z plane.
Parsed parse(const std::string &text, const Expression::Scope &scope,
             std::string_view axes = "xyz");

/// Adds a formula in which a, b, c, ... stand for the given nodes.
Id substitute(Builder &builder, std::string_view text, const std::vector<Id> &arguments);

} // namespace wavebound::formula
