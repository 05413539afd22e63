#pragma once

#include <wavebound/mesh/gmsh/file.h>

#include <filesystem>

namespace wavebound::abaqus {

bool has_extension(const std::filesystem::path &file);

/// The mesh of an Abaqus input file in Gmsh's terms. Element sets, surfaces and node sets become
/// physical groups, numbered from 1 as they appear. Throws an InputError that names the line but
/// not the file.
gmsh::File parse_file(const std::vector<std::string> &lines);

} // namespace wavebound::abaqus
