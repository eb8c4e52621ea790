//! The flow as Lagrange triangles.
//!
//! Velocity is smooth only within a dual cell and pressure only within a triangle, so each half of
//! a dual cell is written by itself. The velocity is no polynomial in x and y there, so the cells
//! are of a higher order than the solver's, and are split until they meet [`TOLERANCE`].

use glam::{DVec2, DVec3, DVec4};

use crate::flow::{Flow, Scalar};
use crate::mesh::{CellId, DualMap, Half};

/// The largest difference from the solver's own field, over that field's range. A design choice: a
/// twentieth of one step in a map of 256 colours.
const TOLERANCE: f64 = 2e-4;
/// Added to the solver's degree. A design choice, which trades nodes in a cell for splits of it.
/// All cells have one order, so that their nodes meet along the edges, which VTK's search for a
/// cell relies on.
const EXTRA_ORDER: usize = 3;
/// At the apex of a cell on a curved wall the gradient has no single limit, so splitting must end.
/// A design choice: the last piece is 1/64 of the cell across.
const MOST_SPLITS: usize = 6;

#[derive(Clone, Copy)]
pub struct Node {
    pub at: DVec2,
    /// Its dual cell, and its place in that.
    pub within: (CellId, DVec2),
    /// u, v, pressure and vorticity.
    pub values: DVec4,
    /// Temperature and dye.
    pub scalars: DVec2,
}

/// The largest error allowed in each of a [`Node`]'s numbers.
#[derive(Clone, Copy)]
struct Tolerances {
    values: DVec4,
    scalars: DVec2,
}

#[derive(Default)]
pub struct Cells {
    pub nodes: Vec<Node>,
    /// Where each cell's nodes end.
    pub ends: Vec<usize>,
}

/// Barycentric node numbers in VTK's order: corners, edges, then the same again further in.
fn lattice(order: usize) -> Vec<[usize; 3]> {
    let mut nodes = Vec::new();
    for inset in 0..=order / 3 {
        let side = order - 3 * inset;
        let node = |corner: usize, along: usize| {
            let mut index = [inset; 3];
            index[corner] += side - along;
            index[(corner + 1) % 3] += along;
            index
        };
        nodes.extend((0..if side == 0 { 1 } else { 3 }).map(|corner| node(corner, 0)));
        nodes.extend((0..3).flat_map(|corner| (1..side).map(move |along| node(corner, along))));
    }
    nodes
}

/// The nodes of one order, and their basis at places where interpolation errs most.
struct Element {
    order: usize,
    nodes: Vec<DVec3>,
    checks: Vec<(DVec3, Vec<f64>)>,
}

impl Element {
    fn new(order: usize) -> Self {
        let (indices, n) = (lattice(order), order as f64);
        let basis = |at: DVec3, index: &[usize; 3]| {
            let factor =
                |k: usize| (0..index[k]).map(move |m| (n * at[k] - m as f64) / (m + 1) as f64);
            (0..3).flat_map(factor).product()
        };
        let near = 0.35 / n;
        let seeds = [[near, 0.0], [0.0, near], [near, near], [0.5 - near, 0.0], [0.5 - near, near]];
        let places = seeds.into_iter().flat_map(|[b, c]| {
            let a = 1.0 - b - c;
            [DVec3::new(a, b, c), DVec3::new(c, a, b), DVec3::new(b, c, a)]
        });
        Self {
            order,
            nodes: indices.iter().map(|index| DVec3::from(index.map(|k| k as f64 / n))).collect(),
            checks: places
                .map(|at| (at, indices.iter().map(|index| basis(at, index)).collect()))
                .collect(),
        }
    }
}

/// Half of a dual cell, by barycentric coordinates: the edge's two ends, then the apex.
struct Patch<'a> {
    flow: &'a Flow,
    cell: CellId,
    map: DualMap,
    half: Half,
}

impl Patch<'_> {
    fn point(&self, weights: DVec3) -> DVec2 {
        let corner = |xi, eta| self.half.shape.point(DVec2::new(xi, eta));
        let flat = corner(-1.0, -1.0) * weights.x
            + corner(1.0, -1.0) * weights.y
            + corner(0.0, 1.0) * weights.z;
        // The bulge vanishes at t = ±1, so this blend is a polynomial, and leaves the spokes
        // straight.
        let t = weights.y - weights.x;
        match self.map {
            DualMap::Cone { wall, .. } if t.abs() < 1.0 => {
                flat + wall.bulge(t) * (4.0 * weights.x * weights.y / (1.0 - t * t))
            }
            _ => flat,
        }
    }

    fn node_at(&self, point: DVec2) -> Node {
        let (reference, at) = (self.map.invert(point), point + self.half.shift);
        let velocity = self.flow.velocity_in(self.cell, reference);
        let gradient = self.flow.gradient_in(self.cell, reference);
        let pressure = self.flow.pressure_in(self.half.triangle, at);
        Node {
            at,
            within: (self.cell, reference),
            scalars: self.flow.scalars_in(self.cell, reference),
            values: velocity.extend(pressure).extend(gradient.x_axis.y - gradient.y_axis.x),
        }
    }

    /// The nodes of the part with these corners, and whether the errors between them are `allowed`.
    fn fit(
        &self,
        corners: [DVec3; 3],
        element: &Element,
        allowed: Tolerances,
    ) -> (Vec<Node>, bool) {
        let point =
            |at: DVec3| self.point(corners[0] * at.x + corners[1] * at.y + corners[2] * at.z);
        let nodes: Vec<Node> = element.nodes.iter().map(|&at| self.node_at(point(at))).collect();
        let is_close = |(at, basis): &(DVec3, Vec<f64>)| {
            let own = self.node_at(as_vtk_finds(*at, element.order, point));
            let errors = nodes.iter().zip(basis).fold(
                (own.values, own.scalars),
                |errors, (node, &weight)| {
                    (errors.0 - node.values * weight, errors.1 - node.scalars * weight)
                },
            );
            errors.0.abs().cmple(allowed.values).all()
                && errors.1.abs().cmple(allowed.scalars).all()
        };
        let is_close = element.checks.iter().all(is_close);
        (nodes, is_close)
    }
}

/// The point for which VTK arrives at the coordinates `at`: it takes a cell's lattice of nodes as
/// joined by straight lines.
fn as_vtk_finds(at: DVec3, order: usize, point: impl Fn(DVec3) -> DVec2) -> DVec2 {
    let n = order as f64;
    let (base, part) = ((at * n).floor(), (at * n).fract_gl());
    let corner = |k: usize| match part.element_sum().round() {
        0.0 => point(base / n) / 3.0,
        1.0 => point((base + DVec3::AXES[k]) / n) * part[k],
        _ => point((base + 1.0 - DVec3::AXES[k]) / n) * (1.0 - part[k]),
    };
    (0..3).map(corner).sum()
}

impl Cells {
    pub fn of(flow: &Flow) -> Self {
        let mesh = &flow.mesh;
        let patches = || {
            mesh.cell_ids().flat_map(|cell| {
                mesh.halves(cell).map(move |half| Patch {
                    flow,
                    cell,
                    map: mesh.dual_map(cell),
                    half,
                })
            })
        };
        let middles =
            patches().map(|patch| patch.node_at(patch.point(DVec3::splat(1.0 / 3.0))).values);
        let (low, high) =
            middles.fold((DVec4::MAX, DVec4::MIN), |(low, high), v| (low.min(v), high.max(v)));
        // A field that is constant but for rounding must not ask for endless detail.
        let speed = low.abs().max(high.abs()).truncate().truncate().length();
        let [least, most] = mesh.bounds();
        let scales = DVec4::new(speed, speed, speed * speed, speed / least.distance(most));
        let spans = Scalar::ALL.map(|scalar| flow.span(scalar).unwrap_or(f64::INFINITY));
        let allowed = Tolerances {
            values: TOLERANCE * (high - low).max(1e-3 * scales),
            scalars: TOLERANCE * DVec2::from(spans),
        };

        let element = Element::new(flow.degree + EXTRA_ORDER);
        let mut cells = Self::default();
        patches().for_each(|patch| cells.add(&patch, DVec3::AXES, &element, allowed, MOST_SPLITS));
        cells
    }

    fn add(
        &mut self,
        patch: &Patch,
        corners: [DVec3; 3],
        element: &Element,
        allowed: Tolerances,
        splits: usize,
    ) {
        let (nodes, is_close) = patch.fit(corners, element, allowed);
        if is_close || splits == 0 {
            self.nodes.extend(nodes);
            return self.ends.push(self.nodes.len());
        }
        let [a, b, c] = corners;
        let [ab, bc, ca] = [a.midpoint(b), b.midpoint(c), c.midpoint(a)];
        for quarter in [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]] {
            self.add(patch, quarter, element, allowed, splits - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_come_in_vtks_order() {
        let cubic = [
            [3, 0, 0],
            [0, 3, 0],
            [0, 0, 3],
            [2, 1, 0],
            [1, 2, 0],
            [0, 2, 1],
            [0, 1, 2],
            [1, 0, 2],
            [2, 0, 1],
            [1, 1, 1],
        ];
        assert_eq!(lattice(3), cubic);
        assert_eq!(lattice(4)[12..], [[2, 1, 1], [1, 2, 1], [1, 1, 2]]);
        assert!((1..=8).all(|n| lattice(n).len() == (n + 1) * (n + 2) / 2));
    }
}
