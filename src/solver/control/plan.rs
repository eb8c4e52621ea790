//! All that is decided about a step, before any of it is done.

use super::scales::Scales;
use super::step_length::{LimitingCause, PlanError, Target};
use crate::flow::Scalar;
use crate::solver::clock::WeightedTime;
use crate::solver::problem::{TimeStepping, ViscousStepping};
use crate::solver::viscosity::ViscousSettings;

/// A step that changes the velocity by this share of the largest speed is taken as unstable. A
/// resolved street changes by 2 %, and one at Re 10,000 by 14 %; this is twice that.
const LARGEST_CHANGE: f64 = 0.3;
/// Likewise just after a sudden change, when the flow may jump by its whole speed and more, as through a
/// narrow gap. It only catches a blow-up.
const LARGEST_SUDDEN_CHANGE: f64 = 10.0;
/// The scalars have no divergence penalty, so the velocity's stages are stable for them up to this many
/// times the speed that they were planned for. Empirical.
const SCALAR_SPEED_MARGIN: f64 = 1.3;
/// A creeping flow may reach its whole speed in one step. The scalars follow it in up to so many
/// sub-steps, which bounds the cost; past that the step is found unstable and is shortened.
const MOST_SCALAR_SUBSTEPS: f64 = 64.0;
/// A step of just n single steps takes n sub-steps, whichever way it is rounded.
const SUBSTEP_ROUNDING: f64 = 0.9995;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// What it was decided from.
    pub scales: Scales,
    pub end: f64,
    pub dt: f64,
    pub limit: LimitingCause,
    pub stages: Stages,
    pub coupling: Coupling,
    /// The weight of the step's end in viscosity.
    pub theta: f64,
    /// The share of inertia in the slowest motion. With none the flow follows its forces at once,
    /// so all of them belong at the step's end.
    pub inertia: f64,
    /// When the pressures that are given on the boundary are taken.
    pub pressure_times: [WeightedTime; 2],
    /// By scalar; none if it is absent or does not diffuse.
    pub diffusion: [Option<ScalarSolve>; 2],
    /// In creeping flow the forces nearly cancel, and single precision has too few digits for what is left.
    pub needs_double: bool,
    /// A larger change of the velocity shows an instability.
    pub allowed_change: f64,
}

/// The Runge–Kutta stages of convection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stages {
    Uniform(usize),
    /// Each batch of cells takes what is stable at `courant_per_rate` times its rate, and the fastest
    /// ones take `substeps`.
    Local {
        courant_per_rate: f64,
        substeps: usize,
    },
}

/// How viscosity and pressure are solved.
#[derive(Clone, Copy, Debug)]
pub enum Coupling {
    /// There is only the pressure.
    Inviscid,
    /// One after the other.
    Split(ViscousSettings),
    Coupled(ViscousSettings),
}

#[derive(Clone, Copy, Debug)]
pub struct ScalarSolve {
    pub settings: ViscousSettings,
    pub by_lu: bool,
}

/// The next step of a run that is heading for `target`.
pub fn plan(scales: &Scales, target: Target) -> Result<Plan, PlanError> {
    let (end, limit) = scales.step_end(target)?;
    Ok(Plan { limit, ..Plan::ending_at(scales, end) })
}

impl Plan {
    /// For a step whose `end` is given.
    pub fn ending_at(scales: &Scales, end: f64) -> Self {
        let (Scales { controls, clock, .. }, dt) = (scales, end - scales.clock.time);
        let is_implicit_euler = clock.needs_implicit_euler()
            || scales.method.viscous_stepping == ViscousStepping::ImplicitEuler;
        let split_theta = if is_implicit_euler { 1.0 } else { controls.theta };
        let (inertia, theta, pressure_theta, coupling);
        if scales.is_coupled(dt) {
            inertia = scales.mesh.lengths.damping(dt, controls.nu).recip();
            // A free body's correction leaves a slip at its wall, which only full damping clears in such a step.
            let own_theta = if scales.flow.has_free_body { 1.0 } else { split_theta };
            let speed = scales.reference().speed;
            let settings = ViscousSettings::exact(dt, controls.nu, speed, own_theta, inertia);
            (theta, pressure_theta, coupling) =
                (settings.theta, settings.theta, Coupling::Coupled(settings));
        } else {
            (inertia, theta, pressure_theta) = (1.0, split_theta, controls.theta);
            coupling = split_viscosity(scales, dt, theta);
        }
        Self {
            scales: *scales,
            end,
            dt,
            limit: LimitingCause::FixedStep,
            stages: Stages::of_velocity(scales, dt),
            coupling,
            theta,
            inertia,
            pressure_times: [
                WeightedTime { time: clock.time, weight: 1.0 - pressure_theta },
                WeightedTime { time: end, weight: pressure_theta },
            ],
            diffusion: Scalar::ALL.map(|scalar| scalar_solve(scales, scalar, dt, split_theta)),
            needs_double: scales.needs_lu(dt),
            allowed_change: allowed_change(scales, dt),
        }
    }

    pub fn nu(&self) -> f64 {
        self.scales.controls.nu
    }

    pub fn is_coupled(&self) -> bool {
        matches!(self.coupling, Coupling::Coupled(_))
    }

    /// The scalars' stages, once the step has taken the fluid to a largest `speed`.
    pub fn scalar_stages(&self, speed: f64) -> Stages {
        if self.scales.flow.is_at_rest && speed == 0.0 {
            return Stages::Uniform(1);
        }
        let planned = (SCALAR_SPEED_MARGIN * self.scales.flow.fastest_speed).max(f64::MIN_POSITIVE);
        let growth = (speed / planned).clamp(1.0, MOST_SCALAR_SUBSTEPS);
        Stages::local(&self.scales, self.dt * growth, MOST_SCALAR_SUBSTEPS)
    }
}

impl Stages {
    pub fn of_velocity(scales: &Scales, dt: f64) -> Self {
        match scales.method.time_stepping {
            TimeStepping::Ssp3 { .. } => Self::Uniform(3),
            TimeStepping::LocalStages if scales.is_creeping(dt) || scales.flow.is_at_rest => {
                Self::Uniform(1)
            }
            TimeStepping::LocalStages => Self::local(scales, dt, scales.substep_gain().ceil()),
        }
    }

    fn local(scales: &Scales, dt: f64, most_substeps: f64) -> Self {
        let substeps =
            (SUBSTEP_ROUNDING * dt / scales.single_dt()).ceil().clamp(1.0, most_substeps);
        Self::Local {
            courant_per_rate: dt * scales.rate_factor(),
            substeps: (substeps as usize).max(1),
        }
    }
}

/// Solved by iteration, and only as closely as the order of the step needs.
fn inexact(scales: &Scales, dt: f64, diffusivity: f64, theta: f64) -> ViscousSettings {
    let is_symmetric = scales.method.symmetric_degrees.contains(&scales.controls.degree);
    let settings = ViscousSettings::implicit_euler(dt, diffusivity, scales.flow.fastest_speed);
    settings.inexact(theta, dt / scales.stable_dt(), scales.clock.is_damped(), is_symmetric)
}

fn split_viscosity(scales: &Scales, dt: f64, theta: f64) -> Coupling {
    let nu = scales.controls.nu;
    // The damped steps after a change to ν = 0 clear the old force.
    if nu == 0.0 && !scales.clock.is_damped() {
        return Coupling::Inviscid;
    }
    Coupling::Split(match scales.method.viscous_stepping {
        ViscousStepping::Theta => inexact(scales, dt, nu, theta),
        ViscousStepping::ImplicitEuler => {
            ViscousSettings::implicit_euler(dt, nu, scales.flow.fastest_speed)
        }
    })
}

/// The transport puts the scalar's own scale in place of the speed.
fn scalar_solve(scales: &Scales, scalar: Scalar, dt: f64, theta: f64) -> Option<ScalarSolve> {
    let kappa = scales.controls.diffusivity(scalar);
    // The damped steps after a change to κ = 0 clear the old rate.
    if !scales.has_scalar[scalar.index()] || kappa == 0.0 && !scales.clock.is_damped() {
        return None;
    }
    let by_lu = scales.diffuses_by_lu(dt, kappa);
    let settings = if by_lu {
        let inertia = scales.mesh.lengths.damping(dt, kappa).recip();
        ViscousSettings::exact(dt, kappa, 0.0, theta, inertia)
    } else {
        inexact(scales, dt, kappa, theta)
    };
    Some(ScalarSolve { settings, by_lu })
}

fn allowed_change(scales: &Scales, dt: f64) -> f64 {
    let speed = scales.reference().speed;
    if scales.is_creeping(dt) || speed == 0.0 {
        // It is stable, and may follow its data anywhere in one step.
        return f64::INFINITY;
    }
    let share = if scales.clock.is_damped() { LARGEST_SUDDEN_CHANGE } else { LARGEST_CHANGE };
    // A flow that is driven in time passes through rest, where any change is large beside it.
    share * if scales.is_driven_in_time { speed.max(scales.nominal_speed) } else { speed }
}
