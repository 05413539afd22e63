// The square (-1, 1)^2 without its lower right quarter:  gmsh -2 lshape.geo
// lshape_coarse.msh has  -setnumber size 0.4 , and lshape_quadrilaterals.msh has
// -setnumber size 0.5 -setnumber quads 1 .
DefineConstant[ size = 0.06, quads = 0 ];

Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {1, 1, 0, size};
Point(4) = {-1, 1, 0, size};
Point(5) = {-1, -1, 0, size};
Point(6) = {0, -1, 0, size};
For side In {1:6}
  Line(side) = {side, side % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Curve("wall", 1) = {1:6};
Physical Surface("plate", 1) = {1};
If (quads)
  Mesh.RecombineAll = 1;
  Mesh.RecombinationAlgorithm = 3;
EndIf
