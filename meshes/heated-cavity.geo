// The unit square, with cells that shrink towards the hot and the cold wall, and less towards the others.
x0 = 0; x1 = 1; y0 = 0; y1 = 1;
Include "parts/box.geo";
Plane Surface(1) = {1};
Physical Curve("hot") = {4};
Physical Curve("cold") = {2};
Physical Curve("insulated") = {1, 3};
Field[1] = MathEval;
Field[1].F = "min(0.13, min(0.035 + 0.35 * (0.5 - abs(x - 0.5)), 0.08 + 0.35 * (0.5 - abs(y - 0.5))))";
Include "parts/fill.geo";
