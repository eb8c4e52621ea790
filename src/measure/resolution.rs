//! Whether the mesh and degree resolve the flow, judged by each cell's highest modes.

use glam::DVec2;

use crate::element::{Gauss, MAX_NODES, legendre};
use crate::flow::{Flow, Scalar};
use crate::mesh::CellId;
use crate::solver::{Problem, ScalarCondition};

/// A cell is rough when its highest modes exceed this share of the flow's speed.
pub const ROUGH: f64 = 0.05;
/// Or this share, if viscosity cannot damp them: their Reynolds number is above `UNDAMPED`.
const ROUGH_IF_UNDAMPED: f64 = 0.01;
const UNDAMPED: f64 = 2.0;
/// Below this share of its own scale the fluid is at rest, and its roughness is rounding.
const AT_REST: f64 = 1e-3;
/// The picture is in doubt when this share of the cells is rough. A few always are, at corners.
const DOUBTFUL_SHARE: f64 = 0.05;
/// A wall's thermal layer is too thin for the cells if their temperature is off the wall's by this share
/// of the span, along this share of it.
const SLIPPING: f64 = 0.01;
const SLIPPING_SHARE: f64 = 0.2;

/// For each dual cell, the rms of its Legendre modes of the highest degree, over the largest
/// mean speed of a cell. At degree 0 the highest mode is the mean itself.
pub fn roughness(flow: &Flow) -> Vec<f64> {
    let (sizes, speed) = highest_modes(flow);
    sizes
        .into_iter()
        .zip(scalar_modes(flow, Scalar::Heat))
        .map(|(size, heat)| (size / speed).max(heat))
        .collect()
}

/// Likewise for a substance, over its span. They are zero if it is absent or uniform.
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
            let slip = flow.scalars_in(id.cell(), DVec2::new(t, -1.0)).x
                - given.eval(curve.point(t), time, nu);
            lengths[boundary.index()] += DVec2::new(f64::from(slip.abs() > SLIPPING * span), 1.0)
                * curve.tangent(t).length()
                * weight;
        }
    }
    let thin = flow
        .mesh
        .boundaries
        .iter()
        .zip(lengths)
        .filter(|(_, length)| length.x > SLIPPING_SHARE * length.y);
    thin.map(|(boundary, _)| boundary.name.as_str()).collect()
}

/// The two parts of [`roughness`].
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

/// The share of the cells that are rough, in a flow that has the speed `scale` of its own.
pub fn rough_share(flow: &Flow, nu: f64, scale: f64) -> f64 {
    let (sizes, speed) = highest_modes(flow);
    let speed = if super::max_speed(flow) > AT_REST * scale { speed } else { f64::INFINITY };
    let heat = scalar_modes(flow, Scalar::Heat);
    let is_rough = |&(cell, &size): &(CellId, &f64)| {
        let width = 2.0 * flow.mesh.dual_map(cell).jacobian(DVec2::ZERO).determinant().sqrt();
        let undamped = size * width / (flow.degree + 1) as f64 > UNDAMPED * nu;
        size > speed * if undamped { ROUGH_IF_UNDAMPED } else { ROUGH }
            || heat[cell.index()] > ROUGH_IF_UNDAMPED
    };
    flow.mesh.cell_ids().zip(&sizes).filter(is_rough).count() as f64 / sizes.len() as f64
}

pub fn is_doubtful(rough_share: f64) -> bool {
    rough_share > DOUBTFUL_SHARE
}
