// A round room with a round pillar, in cells of second order:  gmsh -2 gallery.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Disk(2) = {0.25, 0.2, 0, 0.25};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };

Physical Surface("air", 1) = {3};
Physical Curve("walls", 11) = Abs(Boundary{ Surface{3}; });
Mesh.MeshSizeMin = 0.11;
Mesh.MeshSizeMax = 0.11;
Mesh.ElementOrder = 2;
