//! Whether the mesh and degree resolve the flow, judged by each cell's highest modes.

use glam::DVec2;

use crate::element::{Gauss, MAX_NODES, legendre};
use crate::flow::{Flow, Scalar};
use crate::mesh::CellId;
use crate::solver::{Problem, ScalarCondition};

/// A cell is under-resolved when its highest modes exceed this fraction of the flow's speed. This
/// and the limits below decide only when a warning appears and how the resolution is drawn. They
/// are design choices that trade false alarms against missed ones;
/// `only_an_unresolved_street_gets_the_warning` tests the street at Re 100 and 5000.
pub const UNRESOLVED: f64 = 0.05;
/// The stricter limit for heat, and for modes that viscosity cannot damp.
const UNRESOLVED_IF_UNDAMPED: f64 = 0.01;
/// Viscosity cannot damp modes whose Reynolds number, by the spacing of the nodes, is above this.
const UNDAMPED_CELL_RE: f64 = 2.0;
/// Below this fraction of its speed scale the fluid is at rest, and its highest modes are ignored.
const REST_SPEED: f64 = 1e-3;
/// The flow is under-resolved when more than this fraction of its cells are. A few always are, at
/// corners.
const MAX_UNRESOLVED_FRACTION: f64 = 0.05;
/// A thermal boundary layer is too thin for its cells if their temperature differs from the wall's
/// by this fraction of the temperature range, along `WALL_JUMP_LENGTH` of the wall's length.
const WALL_TEMPERATURE_JUMP: f64 = 0.01;
const WALL_JUMP_LENGTH: f64 = 0.2;

/// The resolution indicator of each dual cell: the rms of its Legendre modes of the highest degree,
/// over the largest mean speed of any cell, or that of the temperature if it is larger. At degree 0
/// the highest mode is the mean itself.
pub fn indicator(flow: &Flow) -> Vec<f64> {
    let (sizes, speed) = highest_modes(flow);
    sizes
        .into_iter()
        .zip(scalar_modes(flow, Scalar::Heat))
        .map(|(size, heat)| (size / speed).max(heat))
        .collect()
}

/// The highest modes of a scalar in each cell, over its range. They are zero if it is absent or
/// uniform.
pub fn scalar_modes(flow: &Flow, scalar: Scalar) -> Vec<f64> {
    match flow.span(scalar).filter(|_| flow.degree > 0) {
        Some(span) => highest_modes(&flow.scalar_as_velocity(scalar, span)).0,
        None => vec![0.0; flow.mesh.edges.len()],
    }
}

/// The boundaries whose thermal layer is too thin for their cells.
pub fn thin_thermal_layers<'a>(
    flow: &'a Flow,
    problem: &Problem,
    time: f64,
    nu: f64,
) -> Vec<&'a str> {
    let (Some(heat), Some(span)) = (problem.scalar(Scalar::Heat), flow.span(Scalar::Heat)) else {
        return Vec::new();
    };
    let mut lengths = vec![DVec2::ZERO; flow.mesh.boundaries.len()];
    for (id, boundary) in flow.mesh.boundary_edges() {
        let ScalarCondition::Dirichlet(given) = &heat.conditions[boundary.index()] else {
            continue;
        };
        for (t, weight) in Gauss::of(flow.degree + 1).points() {
            let curve = flow.mesh.edge(id).curve;
            let jump = flow.scalars_in(id.cell(), DVec2::new(t, -1.0)).x
                - given.eval(curve.point(t), time, nu);
            lengths[boundary.index()] +=
                DVec2::new(f64::from(jump.abs() > WALL_TEMPERATURE_JUMP * span), 1.0)
                    * curve.tangent(t).length()
                    * weight;
        }
    }
    let thin = flow
        .mesh
        .boundaries
        .iter()
        .zip(lengths)
        .filter(|(_, length)| length.x > WALL_JUMP_LENGTH * length.y);
    thin.map(|(boundary, _)| boundary.name.as_str()).collect()
}

/// The rms of the highest modes of the velocity in each cell, and the largest mean speed of any
/// cell.
pub fn highest_modes(flow: &Flow) -> (Vec<f64>, f64) {
    let (degree, rule) = (flow.degree, Gauss::of(flow.degree + 1));
    // Modes are orthonormal under the mean over [−1, 1].
    let scale = (2.0 * degree as f64 + 1.0).sqrt() / 2.0;
    let top: Vec<f64> = rule.points().map(|(x, w)| w * scale * legendre(degree, x).0).collect();
    let n = degree + 1;
    let mut speed = f64::MIN_POSITIVE;
    let of_cell = |values: &[DVec2]| {
        let (mut columns, mut energy) = ([DVec2::ZERO; MAX_NODES], 0.0);
        let [mut both, mut mean] = [DVec2::ZERO; 2];
        for ((values, &top_j), &weight_j) in values.chunks_exact(n).zip(&top).zip(&rule.weights) {
            let [mut row, mut sum] = [DVec2::ZERO; 2];
            for (((&value, column), &top_i), &weight_i) in
                values.iter().zip(&mut columns).zip(&top).zip(&rule.weights)
            {
                (row, sum) = (row + value * top_i, sum + value * weight_i);
                *column += value * top_j;
            }
            (both, mean) = (both + row * top_j, mean + sum * weight_j);
            energy += row.length_squared() * weight_j;
        }
        energy +=
            columns.iter().zip(&rule.weights).map(|(c, w)| c.length_squared() * w).sum::<f64>();
        speed = speed.max(mean.length() / 4.0);
        (energy / 2.0 - both.length_squared()).max(0.0).sqrt()
    };
    let sizes: Vec<f64> = flow.velocity.chunks_exact(n * n).map(of_cell).collect();
    (sizes, speed)
}

/// The fraction of the cells that are under-resolved, in a flow with the speed scale `scale`.
pub fn unresolved_fraction(flow: &Flow, nu: f64, scale: f64) -> f64 {
    let (sizes, speed) = highest_modes(flow);
    let speed =
        if super::integrals::max_speed(flow) > REST_SPEED * scale { speed } else { f64::INFINITY };
    let heat = scalar_modes(flow, Scalar::Heat);
    let is_unresolved = |&(cell, &size): &(CellId, &f64)| {
        let width = 2.0 * flow.mesh.dual_map(cell).jacobian(DVec2::ZERO).determinant().sqrt();
        let undamped = size * width / (flow.degree + 1) as f64 > UNDAMPED_CELL_RE * nu;
        size > speed * if undamped { UNRESOLVED_IF_UNDAMPED } else { UNRESOLVED }
            || heat[cell.index()] > UNRESOLVED_IF_UNDAMPED
    };
    flow.mesh.cell_ids().zip(&sizes).filter(is_unresolved).count() as f64 / sizes.len() as f64
}

pub fn is_unresolved(unresolved_fraction: f64) -> bool {
    unresolved_fraction > MAX_UNRESOLVED_FRACTION
}
