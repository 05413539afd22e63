#include <wavebound/mesh/gmsh/abaqus_elements.h>

#include <cstdlib>
#include <map>

namespace wavebound::abaqus {

const gmsh::ElementType *find_type(const std::string &name) {
  // The number of nodes follows each of these. Axisymmetric elements stand for another equation.
  static const std::map<std::string, int> dimensions{
      {"t2d", 1},   {"t3d", 1},  {"dc1d", 1}, {"ac1d", 1}, {"r2d", 1}, {"cps", 2}, {"cpe", 2},
      {"cpeg", 2},  {"dc2d", 2}, {"ac2d", 2}, {"s", 2},    {"ds", 2},  {"m3d", 2}, {"r3d", 2},
      {"sfm3d", 2}, {"stri", 2}, {"c3d", 3},  {"dc3d", 3}, {"ac3d", 3}};
  // Beams and one shell are named otherwise.
  static const std::map<std::string, std::string> synonyms{
      {"b21", "t2d2"}, {"b31", "t3d2"}, {"b22", "t2d3"}, {"b32", "t3d3"}, {"stri65", "s6"}};
  for (const auto &[other, usual] : synonyms)
    if (name.rfind(other, 0) == 0)
      return find_type(usual);

  for (const auto &[family, dim] : dimensions)
    if (name.rfind(family, 0) == 0) {
      const long n_nodes = std::strtol(name.c_str() + family.size(), nullptr, 10);
      for (int number = 1; const gmsh::ElementType *type = gmsh::find_element_type(number);
           ++number)
        if (type->dim == dim && type->n_nodes == n_nodes && n_nodes <= 20)
          return type;
    }
  return nullptr;
}

int node_place(const gmsh::ElementType &type, const int gmsh_place) {
  constexpr std::array<int, 12> hex_edges{8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14};
  if (type.shape == gmsh::Shape::line && type.n_nodes == 3)
    return (3 - gmsh_place) % 3;
  if (type.shape == gmsh::Shape::tetrahedron && gmsh_place >= 8)
    return 17 - gmsh_place;
  if (type.shape == gmsh::Shape::hexahedron && gmsh_place >= 8)
    return hex_edges[gmsh_place - 8];
  return gmsh_place;
}

const std::vector<std::string> &faces_of(const gmsh::ElementType &type) {
  static const std::array<std::vector<std::string>, 8> faces{
      {{},
       {std::string("0"), "1"},
       {"01", "12", "20"},
       {"01", "12", "23", "30"},
       {"012", "031", "132", "230"},
       {"0123", "4765", "0451", "1562", "2673", "3740"}}};
  return faces[static_cast<int>(type.shape)];
}

} // namespace wavebound::abaqus
