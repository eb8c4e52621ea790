// One cell thick in y, of order 2, with a round hole, and with both prisms and hexahedra.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 3, 2};
Disk(2) = {1, 1, 0, 0.5};
BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
Rotate{{1, 0, 0}, {0, 0, 0}, Pi / 2}{Surface{1};}
Recombine Surface{1};
Extrude{0, 0.2, 0}{Surface{1}; Layers{1}; Recombine;}
Physical Surface("inlet") = Surface In BoundingBox{-0.1, -1, -1, 0.1, 1, 3};
Physical Surface("cylinder") = Surface In BoundingBox{0.4, -1, 0.4, 1.6, 1, 1.6};
Physical Volume("fluid") = {1};
Mesh.MeshSizeMin = 0.4;
Mesh.RecombinationAlgorithm = 0;
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
Mesh.Binary = 1;
