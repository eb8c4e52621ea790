//! Integrals and extremes of a flow over the whole domain.

use glam::DVec2;

use crate::case::Exact;
use crate::flow::Flow;
use crate::formula::Formula;
use crate::mesh::CellId;
use crate::solver::{Condition, Problem};

/// L² norms of the difference from an exact solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Errors {
    pub velocity: f64,
    pub pressure: Option<f64>,
}

/// ∫ f(cell, reference point, point).
fn integrate<T>(flow: &Flow, extra_points: usize, f: impl Fn(CellId, DVec2, DVec2) -> T) -> T
where
    T: std::iter::Sum + std::ops::Mul<f64, Output = T>,
{
    let cell_sum = |cell| -> T {
        let points = flow.mesh.dual_map(cell).quadrature(flow.degree + 1 + extra_points);
        points.map(|(at, point, weight)| f(cell, at, point) * weight).sum()
    };
    flow.mesh.cell_ids().map(cell_sum).sum()
}

/// ½∫|u|².
pub fn kinetic_energy(flow: &Flow) -> f64 {
    integrate(flow, 1, |cell, at, _| 0.5 * flow.velocity_in(cell, at).length_squared())
}

/// ½∫ω², from the curl inside each cell.
pub fn enstrophy(flow: &Flow) -> f64 {
    integrate(flow, 0, |cell, at, _| {
        let gradient = flow.gradient_in(cell, at);
        0.5 * (gradient.x_axis.y - gradient.y_axis.x).powi(2)
    })
}

/// The mean velocity over the fluid.
pub fn mean_velocity(flow: &Flow) -> DVec2 {
    let sums = integrate(flow, 1, |cell, at, _| flow.velocity_in(cell, at).extend(1.0));
    sums.truncate() / sums.z
}

/// The means of (temperature, dye) over the fluid.
pub fn mean_scalars(flow: &Flow) -> DVec2 {
    let sums = integrate(flow, 1, |cell, at, _| flow.scalars_in(cell, at).extend(1.0));
    sums.truncate() / sums.z
}

/// The L² error of the temperature.
pub fn temperature_error(flow: &Flow, exact: &Formula, time: f64, nu: f64) -> f64 {
    integrate(flow, 3, |cell, reference, at| {
        (flow.scalars_in(cell, reference).x - exact.eval(at, time, nu)).powi(2)
    })
    .sqrt()
}

/// The largest speed at the velocity's nodes.
pub fn max_speed(flow: &Flow) -> f64 {
    flow.velocity.iter().map(|u| u.length()).fold(0.0, f64::max)
}

/// Where no boundary sets the pressure, the two pressures are compared without their means.
pub fn errors(flow: &Flow, problem: &Problem, exact: &Exact, time: f64, nu: f64) -> Errors {
    let velocity = integrate(flow, 3, |cell, reference, at| {
        flow.velocity_in(cell, reference).distance_squared(
            exact.velocity.each_ref().map(|formula| formula.eval(at, time, nu)).into(),
        )
    });
    let open = problem.conditions.iter().any(Condition::is_open);
    let pressure = exact.pressure.as_ref().map(|formula| {
        // Welford's update keeps the digits when the difference is nearly a constant.
        let (mut area, mut mean, mut spread) = (0.0, 0.0, 0.0);
        for half in flow.mesh.cell_ids().flat_map(|cell| flow.mesh.halves(cell)) {
            for (_, at, weight) in half.shape.quadrature(flow.degree + 3) {
                let at = at + half.shift;
                let difference = flow.pressure_in(half.triangle, at) - formula.eval(at, time, nu);
                area += weight;
                let step = difference - mean;
                mean += step * weight / area;
                spread += weight * step * (difference - mean);
            }
        }
        (spread + if open { area * mean * mean } else { 0.0 }).sqrt()
    });
    Errors { velocity: velocity.sqrt(), pressure }
}
