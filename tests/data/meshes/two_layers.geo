// [0, 2] x [0, 1]^(dim - 1), cut at x = 1, with what users put into physical groups: overlapping
// groups, a signed entity, a large tag, a tagged interface and entities outside the mesh.
DefineConstant[dim = 2, simplex = 1];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3};
Transfinite Curve{1, 2} = 3;
For d In {2 : dim}
  If (d == 2 && simplex)
    Extrude {0, 1, 0} { Curve{1, 2}; Layers{1}; }
  ElseIf (d == 2)
    Extrude {0, 1, 0} { Curve{1, 2}; Layers{1}; Recombine; }
  ElseIf (simplex)
    Extrude {0, 0, 1} { Surface{:}; Layers{1}; }
  Else
    Extrude {0, 0, 1} { Surface{:}; Layers{1}; Recombine; }
  EndIf
EndFor

left() = GeoEntity{dim} In BoundingBox{-0.1, -1, -1, 1.1, 2, 2};
right() = GeoEntity{dim} In BoundingBox{0.9, -1, -1, 2.1, 2, 2};
start() = GeoEntity{dim - 1} In BoundingBox{-0.1, -1, -1, 0.1, 2, 2};
cut() = GeoEntity{dim - 1} In BoundingBox{0.9, -1, -1, 1.1, 2, 2};
end() = GeoEntity{dim - 1} In BoundingBox{1.9, -1, -1, 2.1, 2, 2};
Physical GeoEntity{dim}("grès: layer 1", 1) = {left()};
Physical GeoEntity{dim}(70000) = {right()};
Physical GeoEntity{dim}("all", 3) = {left(), right()};
Physical GeoEntity{dim - 1}("start", 11) = {-start(0)};
Physical GeoEntity{dim - 1}("ends", 12) = {start(), end()};
Physical GeoEntity{dim - 1}("interface", 20) = {cut()};

Point(1001) = {0.3, 0.3, 0.3}; Point(1002) = {0.4, 0.6, 0.3};
Physical Point("receiver", 30) = {1001};
If (dim > 1)
  Line(1001) = {1001, 1002};
  Transfinite Curve{1001} = 2;
  Physical Curve("borehole", 31) = {1001};
EndIf
