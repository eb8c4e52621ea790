//! Whether the mesh and degree resolve the flow, judged by each cell's highest modes.

use glam::DVec2;

use crate::element::{Gauss, legendre};
use crate::flow::Flow;
use crate::mesh::CellId;

/// A cell is rough when its highest modes exceed this share of the flow's speed.
pub const ROUGH: f64 = 0.05;
/// Or this share, if viscosity cannot damp them: their Reynolds number is above `UNDAMPED`.
const ROUGH_IF_UNDAMPED: f64 = 0.01;
const UNDAMPED: f64 = 2.0;
/// The picture is in doubt when this share of the cells is rough. A few always are, at corners.
const DOUBTFUL_SHARE: f64 = 0.05;

/// For each dual cell, the rms of its Legendre modes of the highest degree, over the largest
/// mean speed of a cell. At degree 0 the highest mode is the mean itself.
pub fn roughness(flow: &Flow) -> Vec<f64> {
    let (sizes, speed) = highest_modes(flow);
    sizes.into_iter().map(|size| size / speed).collect()
}

/// The two parts of [`roughness`].
pub fn highest_modes(flow: &Flow) -> (Vec<f64>, f64) {
    let (degree, rule) = (flow.degree, Gauss::of(flow.degree + 1));
    // Modes are orthonormal under the mean over [−1, 1].
    let scale = (2.0 * degree as f64 + 1.0).sqrt() / 2.0;
    let top: Vec<f64> = rule.points().map(|(x, w)| w * scale * legendre(degree, x).0).collect();
    let n = degree + 1;
    let mut speed = f64::MIN_POSITIVE;
    let mut of_cell = |values: &[DVec2]| {
        let row = |j: usize| (0..n).map(|i| values[j * n + i] * top[i]).sum::<DVec2>();
        let column = |i: usize| (0..n).map(|j| values[j * n + i] * top[j]).sum::<DVec2>();
        let both: DVec2 = (0..n).map(|j| row(j) * top[j]).sum();
        let energy =
            |k: usize| (row(k).length_squared() + column(k).length_squared()) * rule.weights[k];
        let weight = |node: usize| rule.weights[node % n] * rule.weights[node / n] / 4.0;
        speed =
            speed.max((0..n * n).map(|node| values[node] * weight(node)).sum::<DVec2>().length());
        ((0..n).map(energy).sum::<f64>() / 2.0 - both.length_squared()).max(0.0).sqrt()
    };
    let sizes: Vec<f64> = flow.velocity.chunks_exact(n * n).map(&mut of_cell).collect();
    (sizes, speed)
}

/// The share of the cells that are rough.
pub fn rough_share(flow: &Flow, nu: f64) -> f64 {
    let (sizes, speed) = highest_modes(flow);
    let is_rough = |&(cell, &size): &(CellId, &f64)| {
        let width = 2.0 * flow.mesh.dual_map(cell).jacobian(DVec2::ZERO).determinant().sqrt();
        let undamped = size * width / (flow.degree + 1) as f64 > UNDAMPED * nu;
        size > speed * if undamped { ROUGH_IF_UNDAMPED } else { ROUGH }
    };
    flow.mesh.cell_ids().zip(&sizes).filter(is_rough).count() as f64 / sizes.len() as f64
}

pub fn is_doubtful(rough_share: f64) -> bool {
    rough_share > DOUBTFUL_SHARE
}
