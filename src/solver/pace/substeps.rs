//! How much longer a step may be if a few tiny cells take sub-steps.

use std::cmp::Reverse;

use crate::solver::Solver;

/// The cells above this Δt·rate take them. Their neighbours are only extrapolated, so those must be
/// far from stiff.
pub const SUBSTEPS_ABOVE: f64 = 2.5;
/// The pressure lags behind all of them, which only a few cells can bear: no more than this share is
/// above this Δt·rate.
const FEW: f64 = 0.15;
const BULK: f64 = 5.0;
/// The step must still follow the flow. It is no longer than this share of L/U, with L the smallest
/// body, and changes no triangle's pressure by more than this share of U².
const LONGEST: f64 = 0.02;
const PRESSURE_CHANGE: f64 = 0.006;
/// Above this Δtνλ in the median cell, the viscous solve would eat the gain.
const STIFFEST: f64 = 0.7;
/// A smaller one does not pay for the sub-steps.
const LEAST_GAIN: f64 = 1.3;

impl Solver {
    /// 1 if there are no sub-steps.
    pub(super) fn gain(&self) -> f64 {
        if self.controls.dt.is_some() { 1.0 } else { self.pace.now.gain }
    }

    pub(super) fn find_gain(&mut self) -> f64 {
        if self.inviscid().is_some()
            || self.clock.damped_steps > 0
            || self.clock.safety_factor < 1.0
        {
            return 1.0;
        }
        let (single, speed) = (self.single_dt(), self.fastest_speed());
        let longest = (LONGEST * self.pace.lengths.finest / speed)
            .min(STIFFEST / self.stiffness(1.0))
            .min(self.longest_apart());
        if longest / single < LEAST_GAIN {
            return 1.0;
        }
        let means = self.fields.impulse.iter().step_by(self.space.modes());
        let pressure_rate =
            means.fold(0.0, |most, mean| mean.abs().max(most)) / self.clock.dt.powi(2);
        let longest = longest.min(PRESSURE_CHANGE * speed * speed / pressure_rate);
        let gain = (longest / single).min(self.pace.limits.most_substeps as f64);
        if gain < LEAST_GAIN {
            return 1.0;
        }
        let (pace, rank) = (&mut self.pace, (FEW * self.space.radii.len() as f64) as usize);
        pace.ranked.copy_from_slice(&pace.rates);
        let rate = *pace.ranked.select_nth_unstable_by_key(rank, |rate| Reverse(rate.to_bits())).1;
        Some(gain.min(BULK / (rate * single))).filter(|&gain| gain > LEAST_GAIN).unwrap_or(1.0)
    }
}
