// An L-shaped prism of hexahedra, with a re-entrant edge along z:  gmsh -3 lprism.geo
Point(1) = {0, 0, 0};
left() = Extrude {-1, 0, 0} { Point{1}; Layers{2}; };
right() = Extrude {1, 0, 0} { Point{1}; Layers{2}; };
Extrude {0, 1, 0} { Curve{left(1), right(1)}; Layers{2}; Recombine; }
Extrude {0, -1, 0} { Curve{left(1)}; Layers{2}; Recombine; }
Extrude {0, 0, 1} { Surface{Surface{:}}; Layers{2}; Recombine; }

Physical Volume("prism", 1) = Volume{:};
