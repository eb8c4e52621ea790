//! Taking from a force the part of its potential that the pressure cannot hold.
//!
//! On each triangle let φ be the force's work along rays from the centre, and e = φ less its best
//! polynomial of degree p. The force is replaced by f − ∇e, with ∇ taken as Q takes it, jumps
//! included. If f is a gradient, φ is its potential, and what is left is exactly the gradient of a
//! pressure. For any other f, e is of order p + 1 and the scheme keeps its order.

use glam::DVec2;
use nalgebra::{DMatrix, DVector};

use crate::element::{Gauss, MAX_NODES, triangle_modes};
use crate::mesh::{CellId, DualMap, Half, TriangleId};
use crate::solver::simd::Field;
use crate::solver::space::{Boundaries, Space, face_normal};

/// f − ∇e in the velocity's space.
pub fn balanced(space: &Space, boundaries: &Boundaries, force: impl Fn(DVec2) -> DVec2) -> Field {
    let mesh = &space.mesh;
    let points = space
        .edge_points(mesh.edges.iter().map(|edge| edge.curve.order()).max().unwrap_or(1))
        .min(12);
    let mut field = space.vector_field();
    space.project(&mut field, points, |_, _, at| force(at));
    let mut sealed = vec![false; mesh.edges.len()];
    for edge in &boundaries.edges {
        sealed[edge.cell.index()] = !edge.behaviour.is_open;
    }
    for triangle in mesh.triangle_ids() {
        let cells = mesh.triangle(triangle).edges.map(|edge| edge.cell());
        let halves =
            cells.into_iter().flat_map(|cell| mesh.halves(cell).map(move |half| (cell, half)));
        let halves: Vec<_> = halves.filter(|(_, half)| half.triangle == triangle).collect();
        let remainder = remainder(space, triangle, &halves, points, &force);
        for &(cell, half) in &halves {
            let faces: &[usize] = if sealed[cell.index()] { &[0, 1, 3] } else { &[1, 3] };
            subtract_gradient(space, (cell, half), faces, points, &remainder, &mut field);
        }
    }
    field
}

/// e, as a function of a point of the triangle.
fn remainder(
    space: &Space,
    triangle: TriangleId,
    halves: &[(CellId, Half)],
    points: usize,
    force: &impl Fn(DVec2) -> DVec2,
) -> impl Fn(DVec2) -> f64 {
    let (centre, to_unit) =
        (space.mesh.triangle(triangle).centre, space.mesh.to_unit_triangle(triangle));
    let (degree, count, ray) = (space.kernels.degree, space.modes(), Gauss::of(space.side() + 2));
    let work = move |at: DVec2| -> f64 {
        let part = |(s, weight): (f64, f64)| {
            weight * force(centre.lerp(at, 0.5 + 0.5 * s)).dot(at - centre)
        };
        0.5 * ray.points().map(part).sum::<f64>()
    };
    let modes = move |at: DVec2| triangle_modes(degree, to_unit.transform_point2(at));
    let (mut gram, mut right) = (DMatrix::zeros(count, count), DVector::zeros(count));
    for (_, half) in halves {
        for (_, at, weight) in half.shape.quadrature(points) {
            let values = DVector::from_iterator(
                count,
                modes(at + half.shift).iter().take(count).map(|mode| mode.x),
            );
            gram.ger(weight, &values, &values, 1.0);
            right.axpy(weight * work(at + half.shift), &values, 1.0);
        }
    }
    let fit = gram.lu().solve(&right);
    move |at| match &fit {
        Some(fit) => work(at) - fit.iter().zip(modes(at)).map(|(c, mode)| c * mode.x).sum::<f64>(),
        None => 0.0,
    }
}

/// Subtracts M⁻¹(−∫ e∇w + ∮ e w n) on one half, with the second integral over its `faces`. On the
/// primal edge it cancels against Q's jump, unless that is a sealed boundary.
fn subtract_gradient(
    space: &Space,
    (cell, half): (CellId, Half),
    faces: &[usize],
    points: usize,
    remainder: &impl Fn(DVec2) -> f64,
    field: &mut Field,
) {
    let (n, nodes, map) = (space.side(), space.nodes(), space.mesh.dual_map(cell));
    let mut sums = [DVec2::ZERO; MAX_NODES * MAX_NODES];
    let mut add = |point: DVec2, area: f64, normal: DVec2| {
        let (at, value) = (map.invert(point), remainder(point + half.shift));
        let to_physical = map.jacobian(at).inverse().transpose();
        let [(along, by_xi), (across, by_eta)] =
            [at.x, at.y].map(|x| Gauss::of(n).values_and_slopes(x));
        for (node, sum) in sums[..nodes].iter_mut().enumerate() {
            let (j, i) = (node / n, node % n);
            let slope = to_physical * DVec2::new(by_xi[i] * across[j], along[i] * by_eta[j]);
            *sum += (normal * (along[i] * across[j]) - slope * area) * value;
        }
    };
    half.shape.quadrature(points).for_each(|(_, point, area)| add(point, area, DVec2::ZERO));
    for &face in faces {
        for (t, weight) in Gauss::of(points).points() {
            add(
                half.shape.point(DualMap::on_face(face, t)),
                0.0,
                face_normal(&half.shape, face, t) * weight,
            );
        }
    }
    let slot = space.layout.slots[cell.index()];
    for c in 0..2 {
        let mut values = sums.map(|sum| sum[c]);
        values[..nodes].iter_mut().zip(space.masses(slot)).for_each(|(value, mass)| *value /= mass);
        space.constrain_cell(slot, &mut values[..nodes]);
        field.add_to(slot, c * nodes, -1.0, &values[..nodes]);
    }
}
