#pragma once

/// Sizes beyond which input is refused at once, well above what real cases need.
namespace wavebound::limits {

/// deal.II numbers unknowns with 32 bits unless it is built otherwise.
constexpr double unknowns = 2e9;
constexpr double steps = 1e9;
constexpr int snapshots = 100'000;
constexpr int hex_degree = 8;
constexpr int triangle_degree = 6;
constexpr int tetrahedron_degree = 4;

} // namespace wavebound::limits
