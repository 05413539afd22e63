// A block with a ball of another material inside:  gmsh -3 inclusion.geo
SetFactory("OpenCASCADE");
Box(1) = {-1, -1, -2, 2, 2, 2};
Sphere(2) = {0.2, 0, -1.1, 0.45};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; };

top() = Surface In BoundingBox{-2, -2, -0.01, 2, 2, 0.01};
sides() = Abs(CombinedBoundary{ Volume{2, 3}; });
sides() -= top();

Physical Volume("host", 1) = {3};
Physical Volume("inclusion", 2) = {2};
Physical Surface("top", 11) = top();
Physical Surface("sides", 12) = sides();
Mesh.MeshSizeMin = 0.16;
Mesh.MeshSizeMax = 0.16;
