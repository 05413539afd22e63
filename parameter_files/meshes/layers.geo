// A vertical section, in km: sediment on a dipping basement.  gmsh -2 layers.geo
// Each layer's cell size follows its wave speed.
slow = 0.05;
fast = 0.085;

Point(1) = {0, 0, 0, slow};
Point(2) = {4, 0, 0, slow};
Point(3) = {4, -1.0, 0, slow};
Point(4) = {0, -0.6, 0, slow};
Point(5) = {4, -2, 0, fast};
Point(6) = {0, -2, 0, fast};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Line(5) = {3, 5};
Line(6) = {5, 6};
Line(7) = {6, 4};
Curve Loop(1) = {1:4};
Curve Loop(2) = {5, 6, 7, -3};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("sediment", 1) = {1};
Physical Surface("basement", 2) = {2};
Physical Curve("surface", 11) = {1};
Physical Curve("sides", 12) = {2, 4, 5, 7};
Physical Curve("bottom", 13) = {6};
