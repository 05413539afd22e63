#pragma once

#include <deal.II/base/config.h>

#include <type_traits>

/// Everything that differs between the supported versions of deal.II.
namespace wavebound::compatibility {

/// Asks a DataOutBase::VtkFlags for fast compression.
template <typename Flags>
void compress_quickly(Flags &flags) {
  flags.compression_level = decltype(flags.compression_level)::best_speed;
}

/// Of a triangulation or a DoFHandler.
template <typename Distributed>
auto mpi_communicator(const Distributed &object) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return object.get_mpi_communicator();
#else
  return object.get_communicator();
#endif
}

template <typename CellInfo, typename = void>
inline constexpr bool has_material_id = false;

template <typename CellInfo>
inline constexpr bool has_material_id<CellInfo, std::void_t<decltype(CellInfo::material_id)>> =
    true;

/// From 9.8 on, the cell_infos of a triangulation's Description override the material ids of its
/// coarse cells. Before that they have none.
template <typename CellInfo>
void set_material_id([[maybe_unused]] CellInfo &cell, [[maybe_unused]] const unsigned int id) {
  if constexpr (has_material_id<CellInfo>)
    cell.material_id = id;
}

} // namespace wavebound::compatibility
