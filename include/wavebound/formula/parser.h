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
};

/// Throws an InputError that names the fault and its place in the text.
Parsed parse(const std::string &text, const Expression::Scope &scope);

/// Adds a formula in which a, b, c, ... stand for the given nodes.
Id substitute(Builder &builder, std::string_view text, const std::vector<Id> &arguments);

} // namespace wavebound::formula
