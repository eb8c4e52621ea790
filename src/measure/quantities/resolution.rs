//! How rough each cell is, by its highest modes.

use glam::DVec2;

use crate::element::{Gauss, MAX_NODES, legendre};
use crate::flow::{Flow, Scalar};

/// The end of the colour range of the indicator. A design choice: a cell is plainly rough there.
pub const UNRESOLVED: f64 = 0.05;
/// How large the highest modes may be at each degree, over those at degree 3, for the same error. That
/// error is the mode after the highest one, which at a low degree is much smaller than the highest.
/// At degree 0 the highest mode is the mean, which says nothing. They are the adapter's factors too.
pub const MODES_BY_DEGREE: [f64; 6] = [f64::INFINITY, 14.0, 3.0, 1.0, 0.65, 0.5];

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
