//! How long the next step is, and what limits it.

use super::lengths::Lengths;
use super::scales::Scales;

/// A viscous flow takes at least this many steps to a time that is asked for, so that its transient is
/// resolved however long a step would be stable. Empirical.
const FEWEST_STEPS: f64 = 50.0;
/// That rule does not cut a step below this Δtνλ in the median cell. There the mesh resolves the
/// transient no better than the step does. Empirical.
const RESOLVED_STIFFNESS: f64 = 15.0;
/// In a fluid at rest only diffusion is left, whose time scale grows as the time since it began. A
/// step may be this share of that. At θ = 1 a mode is then off by 0.3 % of its first size at most.
const CONDUCTION_STEP: f64 = 0.01;
/// Where data vary in time the coupled solve costs several split steps, so a step is cut by up to
/// this factor if that avoids it. Empirical.
const CUT_FOR_TIME_DATA: f64 = 4.0;
/// Likewise where only a body that is small beside the others asks for the coupled solve. Empirical.
const CUT_FOR_SMALL_BODY: f64 = 30.0;
/// Each new length costs an LU factorisation, so such steps are powers of 2^(1/this). A design
/// choice: on average a step is then 8 % shorter than it could be.
const LENGTHS_PER_OCTAVE: f64 = 4.0;
/// So many steps before a time that is asked for, the steps are evened out, so that the last is not
/// tiny. None is then cut by more than 1/50 if the run was that far away.
const EVENED_STEPS: f64 = 50.0;
/// A fixed step this many times the stable one is refused untried. The measured limits have a margin
/// of 10 to 20 %, and smooth flows may bear twice that step, but none thrice.
const REFUSED_CONVECTION: f64 = 3.0;
/// Likewise for buoyancy, where the phase of a step then reaches π/2 and the extrapolation fails.
const REFUSED_BUOYANCY: f64 = 4.0;

/// The time that a run is heading for.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub end: f64,
    /// When a setting was last changed.
    pub since: f64,
}

impl Target {
    pub const NONE: Self = Self { end: f64::INFINITY, since: 0.0 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitingCause {
    /// The user has fixed the step, or its end.
    FixedStep,
    Convection,
    /// Convection, with penalties that more than halve the step.
    InviscidPenalties,
    Buoyancy,
    /// Data that vary in time, or a spring.
    TimeData,
    /// A longer step would need the coupled solve.
    Splitting,
    /// A viscous flow takes some steps to the time that is asked for.
    Transient,
}

/// Each has the step that was wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlanError {
    /// The fixed step is so far past the limit that trying it is pointless.
    Unstable(f64),
    /// Adding the step leaves the time as it is.
    TooShort(f64),
}

/// The largest power of 2^(1/[`LENGTHS_PER_OCTAVE`]) that is not above `dt`, but for rounding.
pub(super) fn quantised(dt: f64) -> f64 {
    ((dt.log2() * LENGTHS_PER_OCTAVE + 1e-9).floor() / LENGTHS_PER_OCTAVE).exp2()
}

impl Scales {
    /// The fixed step, or else the least that each limit allows.
    fn wanted_dt(&self, target: Target) -> (f64, LimitingCause) {
        if let Some(dt) = self.controls.dt {
            return (dt, LimitingCause::FixedStep);
        }
        let limit = |old: (f64, _), dt: f64, cause| {
            if dt < old.0 || old.0.is_nan() { (dt, cause) } else { old }
        };
        let convection = match self.penalty_factor() > 2.0 {
            true => LimitingCause::InviscidPenalties,
            false => LimitingCause::Convection,
        };
        let mut step = (self.cfl * self.stable_dt(), convection);
        if self.flow.is_at_rest && target.end.is_finite() && self.largest_diffusivity() > 0.0 {
            let by_age = self.cfl * CONDUCTION_STEP * (self.clock.time - target.since);
            step = if by_age > step.0 { (by_age, LimitingCause::Transient) } else { step };
        }
        step = limit(step, self.cfl * self.buoyancy_dt(), LimitingCause::Buoyancy);
        step = limit(step, self.flow.data_dt, LimitingCause::TimeData);
        if self.is_splitting_cheaper(step.0) {
            step = limit(step, self.longest_split_dt(), LimitingCause::Splitting);
        }
        if self.needs_lu(step.0) {
            step.0 = quantised(step.0);
        }
        let stiffness = self.stiffness(1.0, self.controls.nu.max(self.largest_diffusivity()));
        let transient =
            ((target.end - target.since) / FEWEST_STEPS).max(RESOLVED_STIFFNESS / stiffness);
        limit(step, transient, LimitingCause::Transient)
    }

    /// Whether several split steps cost less than one coupled step of `dt`.
    fn is_splitting_cheaper(&self, dt: f64) -> bool {
        let split = self.longest_split_dt();
        let Lengths { smallest_body, largest_body, .. } = self.mesh.lengths;
        self.is_driven_in_time && dt < CUT_FOR_TIME_DATA * split
            || dt < CUT_FOR_SMALL_BODY.min((largest_body / smallest_body).powi(2)) * split
    }

    /// The step of a run that has no end.
    pub fn free_dt(&self) -> f64 {
        self.wanted_dt(Target::NONE).0
    }

    /// That, or less if a fixed step is not stable.
    pub fn trial_dt(&self) -> f64 {
        self.free_dt().min(self.stable_dt())
    }

    fn is_refused(&self, dt: f64) -> bool {
        let courant_limit = REFUSED_CONVECTION * self.substep_gain() * self.mesh.courant_limit;
        self.has_convection
            && !self.flow.is_at_rest
            && dt * self.flow.fastest_rate > courant_limit
            && !self.is_creeping(dt)
            || dt > REFUSED_BUOYANCY * self.buoyancy_dt()
    }

    /// Where the next step ends, on the way to the `target`.
    pub(super) fn step_end(&self, target: Target) -> Result<(f64, LimitingCause), PlanError> {
        let ((dt, cause), time) = (self.wanted_dt(target), self.clock.time);
        if self.is_refused(dt) {
            return Err(PlanError::Unstable(dt));
        }
        // The slack keeps rounding from adding a step when dt divides the interval.
        let steps = ((target.end - time) / dt - 1e-6).ceil();
        let end = if steps <= 1.0 {
            target.end
        } else if steps <= EVENED_STEPS {
            time + (target.end - time) / steps
        } else {
            time + dt
        };
        if end > time { Ok((end, cause)) } else { Err(PlanError::TooShort(dt)) }
    }
}
