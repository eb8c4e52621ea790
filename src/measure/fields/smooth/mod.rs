//! The continuous fields that pictures show. See docs/pictures.md.
//!
//! Each triangle gets the best-fitting polynomial of degree p + 2 (`fit`). A derivative is taken in
//! weak form, ∫φ div F = ∮φ F·n − ∫F·∇φ, so it counts the jumps between the dual cells. A few
//! sweeps over the edges then match the values and slopes of neighbours (`continuity`). No global
//! system is solved.

mod columns;
mod continuity;
mod fit;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::corners::singular_vertices;
use super::piecewise::{MAX_TERMS, Piecewise};
use crate::element::{MAX_NODES, mode_count};
use crate::flow::Flow;
use crate::mesh::{Mesh, TriangleId};
use crate::solver::Problem;
use columns::{Chunk, Columns, Vector, chunks_for};
use continuity::{EdgeConstraint, NodeAveraging};
use fit::{Fit, Fitter, side_rule, velocity_means};

/// The sweeps over all edges. A design choice: each costs time, and the averaging of shared nodes
/// removes any jump that they leave.
const SWEEPS: usize = 3;
/// Diffusion opens wide gaps between the fits round a corner, so the edges there first get this
/// many sweeps of their own. A design choice; those edges are few, so it costs little.
const CORNER_SWEEPS: usize = 10;
/// The diffusion times the degree squared, in the triangles at a singular corner and in the next
/// ring. A design choice that trades ringing against blur; `a_corner_does_not_ring` tests it.
const CORNER_DIFFUSION: [f64; 2] = [1.5, 0.7];

struct Triangle {
    /// The square root of its area.
    size: f64,
    velocity_means: Columns,
    fit: Arc<Fit>,
}

/// The part of the smoothing that depends only on the mesh, its conditions and the flow's degree.
/// It stays valid when the mesh moves rigidly.
pub struct Smoother {
    mesh: Arc<Mesh>,
    degree: usize,
    triangles: Vec<Triangle>,
    /// The reference coordinates of each edge's quadrature points, in its dual cell.
    edge_points: Vec<DVec2>,
    constraints: Vec<EdgeConstraint>,
    near_corners: Vec<usize>,
    averaging: NodeAveraging,
}

/// A continuous field, as its values on each triangle's lattice.
pub struct Nodal {
    degree: usize,
    pub values: Vec<f64>,
}

impl Nodal {
    pub fn piecewise(&self) -> Piecewise {
        Piecewise::from_nodes(self.degree, &self.values)
    }
}

impl Smoother {
    pub fn new(problem: &Problem, flow_degree: usize, nu: f64) -> Self {
        let (mesh, degree) = (&*problem.mesh, flow_degree + 2);
        let singular = singular_vertices(problem, nu);
        let diffusion = diffusion(mesh, &singular, degree);
        let fitter = Fitter::new(degree);
        let plain = Arc::new(fitter.plain());
        let triangle = |id: TriangleId| Triangle {
            size: (0.5 / mesh.to_unit_triangle(id).matrix2.determinant()).sqrt(),
            velocity_means: velocity_means(mesh, id, flow_degree, degree),
            fit: match diffusion[id.index()] {
                0.0 if !mesh.is_curved(id) => plain.clone(),
                diffusion => Arc::new(fitter.special(mesh, id, diffusion)),
            },
        };
        let triangles: Vec<Triangle> = mesh.triangle_ids().map(triangle).collect();
        let (mut constraints, mut near_corners, mut edge_points) =
            (Vec::new(), Vec::new(), Vec::new());
        for (edge, cell) in mesh.edges.iter().zip(mesh.cell_ids()) {
            let (map, nodes) = (mesh.dual_map(cell), &side_rule(degree).nodes);
            edge_points.extend(nodes.iter().map(|&t| map.invert(edge.curve.point(t))));
            let with_slope = !edge.vertices.iter().any(|vertex| singular[vertex.index()]);
            let fit = |id: TriangleId| (&*triangles[id.index()].fit, triangles[id.index()].size);
            let Some(constraint) = EdgeConstraint::new(mesh, edge, degree, with_slope, fit) else {
                continue;
            };
            if mesh.halves(cell).any(|half| diffusion[half.triangle.index()] > 0.0) {
                near_corners.push(constraints.len());
            }
            constraints.push(constraint);
        }
        let sizes: Vec<f64> = triangles.iter().map(|triangle| triangle.size).collect();
        let averaging = NodeAveraging::new(mesh, degree, &sizes);
        Self {
            mesh: problem.mesh.clone(),
            degree,
            triangles,
            edge_points,
            constraints,
            near_corners,
            averaging,
        }
    }

    /// The component of the velocity along `direction`. The `offset` is subtracted first and added
    /// back last, so that single precision keeps small changes.
    pub fn velocity(&self, flow: &Flow, direction: DVec2, offset: f64) -> Nodal {
        self.continuous(offset, |id, triangle| {
            let means = self.means(flow, id, |velocity| velocity.dot(direction) - offset);
            triangle.fit.of_velocity.times(means.as_flattened())
        })
    }

    pub fn pressure(&self, flow: &Flow) -> Nodal {
        // A pressure may lie far from zero, where single precision would lose its changes.
        let offset = flow.pressure[0];
        self.continuous(offset, |id, triangle| {
            let (own, mut modes) = (flow.triangle_pressure(id), [0.0; MAX_TERMS]);
            modes.iter_mut().zip(own).for_each(|(mode, &own)| *mode = own as f32);
            modes[0] = (own[0] - offset) as f32;
            triangle.fit.of_modes.times(&modes[..own.len()])
        })
    }

    /// The divergence of `flux` times the velocity.
    pub fn divergence(&self, flow: &Flow, flux: DMat2) -> Nodal {
        let (mesh, rule, lower) =
            (&*flow.mesh, side_rule(self.degree), mode_count(self.degree - 1));
        let points = rule.nodes.len();
        let on_edges = mesh.cell_ids().zip(self.edge_points.chunks_exact(points));
        let traces: Vec<DVec2> = on_edges
            .flat_map(|(cell, points)| points.iter().map(move |&at| flow.velocity_in(cell, at)))
            .collect();
        let mut data = Vec::new();
        self.continuous(0.0, |id, triangle| {
            let edges = mesh.triangle(id).edges;
            // A uniform stream has no derivative, but its rounding error would hide a small one, so
            // it is subtracted.
            let stream = traces[edges[0].index() * points];
            let in_unit = (mesh.to_unit_triangle(id).matrix2 * flux).transpose();
            data.clear();
            for part in [in_unit.x_axis, in_unit.y_axis] {
                let means = self.means(flow, id, |velocity| part.dot(velocity - stream));
                data.extend_from_slice(&means.as_flattened()[..lower]);
            }
            for edge in edges {
                let (traces, edge) = (&traces[edge.index() * points..], mesh.edge(edge));
                let scale = if edge.left == id { 1.0 } else { -1.0 } / triangle.size.powi(2);
                data.extend((0..points).map(|k| {
                    let k = if edge.left == id { k } else { points - 1 - k };
                    let outward = edge.curve.normal(rule.nodes[k]) * rule.weights[k] * scale;
                    outward.dot(flux * (traces[k] - stream)) as f32
                }));
            }
            triangle.fit.of_divergence.times(&data)
        })
    }

    fn means(&self, flow: &Flow, id: TriangleId, part: impl Fn(DVec2) -> f64) -> Vector {
        let (nodes, mut values) = ((flow.degree + 1).pow(2), [0.0; 3 * MAX_NODES * MAX_NODES]);
        for (edge, values) in self.mesh.triangle(id).edges.iter().zip(values.chunks_mut(nodes)) {
            let own = flow.cell_velocity(edge.cell());
            values.iter_mut().zip(own).for_each(|(value, &own)| *value = part(own) as f32);
        }
        self.triangles[id.index()].velocity_means.times(&values)
    }

    /// The continuous field nearest to the fits that `fit` gives, plus `offset`.
    fn continuous(
        &self,
        offset: f64,
        mut fit: impl FnMut(TriangleId, &Triangle) -> Vector,
    ) -> Nodal {
        let count = mode_count(self.degree);
        let stride = chunks_for(count);
        let mut fits: Vec<Chunk> = Vec::with_capacity(stride * self.triangles.len());
        for (id, triangle) in self.mesh.triangle_ids().zip(&self.triangles) {
            let scaled = |chunk: &Chunk| chunk.map(|entry| entry * triangle.size as f32);
            fits.extend(fit(id, triangle)[..stride].iter().map(scaled));
        }
        for &constraint in std::iter::repeat_n(&self.near_corners, CORNER_SWEEPS).flatten() {
            self.constraints[constraint].enforce(&mut fits, stride);
        }
        for sweep in 0..SWEEPS {
            let enforce = |constraint: &EdgeConstraint| constraint.enforce(&mut fits, stride);
            match sweep % 2 {
                0 => self.constraints.iter().for_each(enforce),
                _ => self.constraints.iter().rev().for_each(enforce),
            }
        }
        let mut values = Vec::with_capacity(count * self.triangles.len());
        for (fit, triangle) in fits.chunks_exact(stride).zip(&self.triangles) {
            let (nodes, scale) =
                (triangle.fit.to_nodes.times(fit.as_flattened()), triangle.size.recip());
            values.extend(nodes.as_flattened()[..count].iter().map(|&v| f64::from(v) * scale));
        }
        self.averaging.apply(&mut values);
        values.iter_mut().for_each(|value| *value += offset);
        Nodal { degree: self.degree, values }
    }
}

/// The diffusion of each triangle, as [`Fitter::special`] takes it.
fn diffusion(mesh: &Mesh, singular: &[bool], degree: usize) -> Vec<f64> {
    let (mut marked, mut diffusion) = (singular.to_vec(), vec![0.0; mesh.triangles.len()]);
    for strength in CORNER_DIFFUSION {
        let earlier = marked.clone();
        for (triangle, own) in mesh.triangles.iter().zip(&mut diffusion) {
            if *own == 0.0 && triangle.vertices.iter().any(|vertex| earlier[vertex.index()]) {
                *own = strength / degree.pow(2) as f64;
                triangle.vertices.iter().for_each(|vertex| marked[vertex.index()] = true);
            }
        }
    }
    diffusion
}
