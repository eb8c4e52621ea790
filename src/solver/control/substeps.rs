//! How much longer a step may be if a few tiny cells take sub-steps.

use super::scales::Scales;

/// The cells above this Δt·rate take them. Their neighbours are only extrapolated, so those must be
/// far from stiff. Empirical.
pub const SUBSTEP_COURANT: f64 = 2.5;
/// The pressure lags behind all the sub-steps, which only a few cells can bear. So no more than this
/// share of the cells is above the next Δt·rate. Both are empirical.
pub const FASTEST_SHARE: f64 = 0.15;
const BULK_COURANT: f64 = 5.0;
/// The step must still follow the flow. It is no longer than this share of L/U, with L the smallest
/// body, and changes no triangle's pressure by more than the next share of U². Both are empirical.
const LONGEST_SUBSTEPPED: f64 = 0.02;
const PRESSURE_CHANGE: f64 = 0.006;
/// Above this Δtνλ in the median cell, the viscous solve would cost what the sub-steps gain. Empirical.
const SUBSTEP_STIFFNESS: f64 = 0.7;
/// A smaller gain does not pay for the sub-steps. Empirical.
const LEAST_GAIN: f64 = 1.3;

/// The factor on the step, or 1. Two of its limits cost a pass over the mesh, and so are asked for only
/// if they matter: the largest |∂p/∂t| of a triangle, and the rate that [`FASTEST_SHARE`] of the cells exceed.
pub fn substep_gain(
    scales: &Scales,
    pressure_rate: impl FnOnce() -> f64,
    bulk_rate: impl FnOnce() -> f64,
) -> f64 {
    let Scales { clock, mesh, flow, controls, .. } = scales;
    if flow.inviscid.is_some() || clock.is_damped() || clock.safety_factor < 1.0 {
        return 1.0;
    }
    let (single, speed) = (scales.single_dt(), flow.fastest_speed);
    let longest = (LONGEST_SUBSTEPPED * mesh.lengths.smallest_body / speed)
        .min(SUBSTEP_STIFFNESS / scales.stiffness(1.0, controls.nu))
        .min(scales.longest_split_dt());
    if longest / single < LEAST_GAIN {
        return 1.0;
    }
    let longest = longest.min(PRESSURE_CHANGE * speed * speed / pressure_rate());
    let gain = (longest / single).min(mesh.most_substeps as f64);
    if gain < LEAST_GAIN {
        return 1.0;
    }
    let gain = gain.min(BULK_COURANT / (bulk_rate() * single));
    if gain > LEAST_GAIN { gain } else { 1.0 }
}
