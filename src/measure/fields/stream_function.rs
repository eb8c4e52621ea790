//! The stream function ψ, with u = ∂ψ/∂y and v = −∂ψ/∂x.
//!
//! The scheme conserves mass on each triangle, so fluxes through primal edges fix ψ at the
//! vertices whatever the path. It is then interpolated at the Lagrange nodes of each triangle,
//! which makes it continuous.

use std::collections::VecDeque;
use std::sync::LazyLock;

use glam::DVec2;
use nalgebra::DMatrix;

use super::Smoother;
use super::piecewise::Piecewise;
use crate::element::{Gauss, mode_count, triangle_modes};
use crate::flow::Flow;
use crate::formula::Formula;
use crate::measure::{LocatedPoint, Snapshot};
use crate::mesh::{CellId, Edge, Mesh, TriangleId};

/// The degree of ψ on a triangle. `INNER` lists the inner nodes of this degree.
const DEGREE: usize = 5;
const NODES: usize = mode_count(DEGREE);
/// A prescribed velocity within this angle of its boundary, in radians, counts as tangential. A
/// design choice that allows for the error in the normal of a curved edge.
const TANGENT_TOLERANCE: f64 = 1e-2;
/// Each inner node as (side, step along that side, position in fifths of the unit triangle).
/// It is reached from that node of the side.
const INNER: [(usize, usize, [f64; 2]); 6] = [
    (0, 1, [1.0, 1.0]),
    (0, 2, [2.0, 1.0]),
    (1, 1, [3.0, 1.0]),
    (1, 2, [2.0, 2.0]),
    (2, 1, [1.0, 3.0]),
    (2, 2, [1.0, 2.0]),
];

/// The stream function of `flow`, which is the snapshot's flow or its time mean. It is zero on the
/// first wall. Between the vertices it follows the smoothed velocity, if there is a `smoother`.
pub fn stream_function(snapshot: &Snapshot, flow: &Flow, smoother: Option<&Smoother>) -> Piecewise {
    let (mesh, conditions) = (&*flow.mesh, &snapshot.case.problem.conditions);
    let smooth = smoother.map(|smoother| {
        [DVec2::X, DVec2::Y].map(|axis| smoother.velocity(flow, axis, 0.0).piecewise())
    });
    let velocity = |triangle: TriangleId, point: DVec2| match &smooth {
        Some(parts) => parts.each_ref().map(|part| part.at(mesh, triangle, point).0).into(),
        None => LocatedPoint::within(mesh, triangle, point).velocity(flow),
    };
    let of_edge = |(edge, cell): (&Edge, CellId)| {
        if is_impermeable(snapshot, edge) {
            return [0.0; DEGREE + 1];
        }
        let map = mesh.dual_map(cell);
        let raw = rise_along(edge, |point| flow.velocity_in(cell, map.invert(point)));
        let shape = if smooth.is_some() {
            rise_along(edge, |point| velocity(edge.left, point))
        } else {
            raw
        };
        std::array::from_fn(|k| shape[k] + (raw[DEGREE] - shape[DEGREE]) * k as f64 / DEGREE as f64)
    };
    let rises: Vec<_> = mesh.edges.iter().zip(mesh.cell_ids()).map(of_edge).collect();
    let side_rise = |triangle: TriangleId, side: usize| {
        let id = mesh.triangle(triangle).edges[side];
        let rise: [f64; DEGREE + 1] = rises[id.index()];
        let reversed = || std::array::from_fn(|k| rise[DEGREE - k] - rise[DEGREE]);
        if mesh.edge(id).left == triangle { rise } else { reversed() }
    };
    let mut at_vertices = at_vertices(mesh, |triangle, side| side_rise(triangle, side)[DEGREE]);
    let is_wall = |b: crate::mesh::BoundaryId| conditions[b.index()].is_wall();
    if let Some(wall) = mesh.edges.iter().find(|edge| edge.boundary().is_some_and(is_wall)) {
        let zero = at_vertices[wall.vertices[0].index()];
        at_vertices.iter_mut().for_each(|value| *value -= zero);
    }
    let of_triangle = |triangle| {
        let ends = mesh.triangle(triangle).vertices.map(|vertex| at_vertices[vertex.index()]);
        let mut values = [0.0; NODES];
        for side in 0..3 {
            let rise = side_rise(triangle, side);
            let misfit = ends[(side + 1) % 3] - ends[side] - rise[DEGREE];
            for k in 0..DEGREE {
                values[side * DEGREE + k] =
                    ends[side] + rise[k] + misfit * k as f64 / DEGREE as f64;
            }
        }
        interpolate(mesh, triangle, values, |point| velocity(triangle, point))
    };
    Piecewise::from_modes(DEGREE, &Vec::from_iter(mesh.triangle_ids().flat_map(of_triangle)))
}

/// Whether the edge is on an impermeable boundary, such as a wall or a lid. On a moving mesh none
/// is, because the walls push the fluid.
fn is_impermeable(snapshot: &Snapshot, edge: &Edge) -> bool {
    let Some(boundary) = edge.boundary().filter(|_| !snapshot.flow.mesh.has_moved()) else {
        return false;
    };
    let condition = &snapshot.case.problem.conditions[boundary.index()];
    let Some(given) = condition.given_velocity() else { return !condition.is_open() };
    Gauss::of(3).nodes.iter().all(|&t| {
        let part =
            |part: &Formula| part.eval(edge.curve.point(t), snapshot.time, snapshot.controls.nu);
        let velocity = DVec2::from(given.each_ref().map(part));
        velocity.dot(edge.curve.normal(t).normalize()).abs()
            <= TANGENT_TOLERANCE * velocity.length()
    })
}

/// ψ at evenly spaced points of a primal edge, minus its value at the first.
fn rise_along(edge: &Edge, velocity: impl Fn(DVec2) -> DVec2) -> [f64; DEGREE + 1] {
    let mut rise = [0.0; DEGREE + 1];
    for k in 0..DEGREE {
        let flux = Gauss::of(2).points().map(|(node, weight)| {
            let t = ((2 * k + 1) as f64 + node) / DEGREE as f64 - 1.0;
            weight * velocity(edge.curve.point(t)).dot(edge.curve.normal(t))
        });
        rise[k + 1] = rise[k] + flux.sum::<f64>() / DEGREE as f64;
    }
    rise
}

/// Sums `rise` over a spanning tree of the vertices, which uses boundary edges last: the
/// velocity's trace there is not the flux that the scheme conserves.
fn at_vertices(mesh: &Mesh, rise: impl Fn(TriangleId, usize) -> f64) -> Vec<f64> {
    let mut links = vec![Vec::new(); mesh.vertices.len()];
    for id in mesh.triangle_ids() {
        let triangle = mesh.triangle(id);
        for side in 0..3 {
            let [from, to] = [side, (side + 1) % 3].map(|k| triangle.vertices[k].index());
            let inner = mesh.edge(triangle.edges[side]).boundary().is_none();
            links[from].push((to, rise(id, side), inner));
        }
    }
    let mut values = vec![None; links.len()];
    for root in 0..links.len() {
        let mut queue = VecDeque::from([(root, 0.0)]);
        while let Some((vertex, value)) = queue.pop_front() {
            if values[vertex].is_some() {
                continue;
            }
            values[vertex] = Some(value);
            for &(to, rise, inner) in &links[vertex] {
                let reach = if inner { VecDeque::push_front } else { VecDeque::push_back };
                reach(&mut queue, (to, value + rise));
            }
        }
    }
    values.into_iter().flatten().collect()
}

/// The Lagrange nodes of the unit triangle: round its sides, then the inner ones.
fn unit_nodes() -> [DVec2; NODES] {
    let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ZERO];
    std::array::from_fn(|node| match node.checked_sub(3 * DEGREE) {
        Some(inner) => DVec2::from(INNER[inner].2) / DEGREE as f64,
        None => {
            let (side, k) = (node / DEGREE, node % DEGREE);
            corners[side].lerp(corners[side + 1], k as f64 / DEGREE as f64)
        }
    })
}

fn modes_from_values(nodes: &[DVec2; NODES]) -> Option<DMatrix<f64>> {
    let modes = nodes.map(|node| triangle_modes(DEGREE, node));
    DMatrix::from_fn(NODES, NODES, |node, mode| modes[node][mode].x).lu().try_inverse()
}

/// The modes of ψ on a triangle, given its `values` round the sides.
fn interpolate(
    mesh: &Mesh,
    triangle: TriangleId,
    mut values: [f64; NODES],
    velocity: impl Fn(DVec2) -> DVec2,
) -> [f64; NODES] {
    static STRAIGHT: LazyLock<DMatrix<f64>> =
        LazyLock::new(|| modes_from_values(&unit_nodes()).expect("the nodes are unisolvent"));
    let to_unit = mesh.to_unit_triangle(triangle);
    let from_unit = to_unit.inverse();
    let straight = unit_nodes().map(|node| from_unit.transform_point2(node));
    let mut points = straight;
    for (side, &edge) in mesh.triangle(triangle).edges.iter().enumerate() {
        let curve = mesh.edge(edge).curve;
        if curve.order() == 1 {
            continue;
        }
        // Blend the side's bulge into the triangle, so that the inner nodes stay in the fluid.
        for (point, node) in points.iter_mut().zip(unit_nodes()) {
            let weights = [1.0 - node.x - node.y, node.x, node.y];
            let (first, second) = (weights[side], weights[(side + 1) % 3]);
            if first * second > 1e-9 {
                let t = second - first;
                let chord = curve.point(-1.0).lerp(curve.point(1.0), (t + 1.0) / 2.0);
                *point += (curve.point(t) - chord) * 4.0 * first * second / (1.0 - t * t);
            }
        }
    }
    for (inner, &(side, k, _)) in INNER.iter().enumerate() {
        let (from, to) = (side * DEGREE + k, 3 * DEGREE + inner);
        let rise = Gauss::of(2).points().map(|(node, weight)| {
            let point = points[from].lerp(points[to], (node + 1.0) / 2.0);
            weight / 2.0 * velocity(point).perp_dot(points[to] - points[from])
        });
        values[to] = values[from] + rise.sum::<f64>();
    }
    let curved = (points != straight)
        .then(|| modes_from_values(&points.map(|point| to_unit.transform_point2(point))))
        .flatten();
    let matrix = curved.as_ref().unwrap_or(&STRAIGHT);
    std::array::from_fn(|mode| (0..NODES).map(|node| matrix[(mode, node)] * values[node]).sum())
}
