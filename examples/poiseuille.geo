// A channel 2π long and 2 wide, with thin cells at its walls. `gmsh -2 poiseuille.geo` makes poiseuille.msh.
Point(1) = {0, -1, 0}; Point(2) = {2*Pi, -1, 0}; Point(3) = {2*Pi, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};

Transfinite Curve{1, 3} = 9;
Transfinite Curve{2, 4} = 21 Using Bump 0.1;
Transfinite Surface{1};

Physical Curve("walls") = {1, 3};
Physical Curve("right") = {2};
Physical Curve("left") = {4};
Physical Surface("fluid") = {1};
