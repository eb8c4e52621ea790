//! The numbers that a step is planned from, and the dimensionless groups that they form.

use super::buoyancy::BuoyancyScales;
use super::lengths::Lengths;
use crate::flow::Scalar;
use crate::solver::clock::Clock;
use crate::solver::convection::InviscidPenalties;
use crate::solver::problem::{Controls, Method, Reference, TimeStepping};

/// Above this Δtν/L², with L the smallest body or the width, viscosity and pressure are solved
/// together. The error of splitting them grows with it. Empirical.
const COUPLED_DIFFUSION_NUMBER: f64 = 4e-3;
/// So they are above this Δtνλ in the median cell. In a split step the finest modes of the pressure
/// settle by only 1/(1 + Δtνλ) a step. In the cavity at degree 5, the force after 60 split steps is off
/// by 0.02 % at 35, 0.4 % at 70 and 3 % at 140.
const COUPLED_STIFFNESS: f64 = 60.0;
/// Above this Δtκλ there, a scalar diffuses by LU, since iterating would cost more. Empirical.
const DIRECT_STIFFNESS: f64 = 100.0;
/// Euler's method for convection is stable up to Δt·u² = 2ν, where its antidiffusion Δt·u²/2 cancels
/// the viscosity. It is used below this Δt·u²/ν, where that is 5 % of the viscosity at most.
const EULER_BELOW: f64 = 0.1;
/// A steady field may have this many times as much change to come as it may show in one time scale,
/// which makes 2·10⁻⁴ of its size. The heat that a conducting slab still stores is then 2π times that,
/// or 0.13 %, of the heat that passes through it.
const REMAINDER_OVER_RATE: f64 = 20.0;
/// A step at a limit is shortened by this factor, so that rounding the time cannot take it past.
const ROUNDING_MARGIN: f64 = 0.999;

#[derive(Clone, Copy, Debug)]
pub struct Scales {
    pub method: &'static Method,
    pub controls: Controls,
    pub clock: Clock,
    /// The case's factor on the adaptive step.
    pub cfl: f64,
    /// The case's reference speed, for a flow that has none of its own.
    pub nominal_speed: f64,
    pub has_convection: bool,
    /// By scalar.
    pub has_scalar: [bool; 2],
    /// The bodies move, or data that move the fluid vary in time.
    pub is_driven_in_time: bool,
    pub mesh: MeshScales,
    pub flow: FlowScales,
}

/// What follows from the mesh and the degree.
#[derive(Clone, Copy, Debug)]
pub struct MeshScales {
    pub lengths: Lengths,
    pub smallest_radius: f64,
    /// λ, the spectral radius of a cell's own block of the Laplacian, in the median cell.
    pub median_stiffness: f64,
    /// The largest stable Δt·rate, with the most stages.
    pub courant_limit: f64,
    /// The factor on every rate when the penalties of an inviscid flow have their full strength.
    pub inviscid_factor: f64,
    pub most_substeps: usize,
}

/// What is measured after each step.
#[derive(Clone, Copy, Debug, Default)]
pub struct FlowScales {
    /// The largest spectral radius of convection in any cell.
    pub fastest_rate: f64,
    pub fastest_speed: f64,
    /// The speed that is given or driven, now and in the next steps.
    pub driving_speed: f64,
    /// The longest step that follows the data in time, and the springs.
    pub data_dt: f64,
    /// The factor by which sub-steps lengthen the step; 1 without them.
    pub substep_gain: f64,
    pub inviscid: Option<InviscidPenalties>,
    pub buoyancy: BuoyancyScales,
    pub has_free_body: bool,
    /// The fluid is still, and nothing is about to move it.
    pub is_at_rest: bool,
}

impl Scales {
    /// The length and the speed that the flow itself has. The case's `[reference]` has no part in them.
    pub fn reference(&self) -> Reference {
        Reference {
            length: self.mesh.lengths.largest_body,
            speed: self.flow.fastest_speed.max(self.flow.driving_speed),
        }
    }

    /// Δtν/L².
    fn diffusion_number(&self, dt: f64) -> f64 {
        dt * self.controls.nu / self.mesh.lengths.smallest_body.powi(2)
    }

    /// Δtκλ in the median cell, for the diffusivity κ.
    pub(super) fn stiffness(&self, dt: f64, diffusivity: f64) -> f64 {
        dt * diffusivity * self.mesh.median_stiffness
    }

    /// Of the scalars that are present.
    pub fn diffusivities(&self) -> impl Iterator<Item = f64> {
        let present = Scalar::ALL.into_iter().filter(|scalar| self.has_scalar[scalar.index()]);
        present.map(|scalar| self.controls.diffusivity(scalar))
    }

    pub(super) fn largest_diffusivity(&self) -> f64 {
        self.diffusivities().fold(0.0, f64::max)
    }

    /// Whether a step of `dt` solves for viscosity and pressure together.
    pub fn is_coupled(&self, dt: f64) -> bool {
        self.diffusion_number(dt) > COUPLED_DIFFUSION_NUMBER
            || self.stiffness(dt, self.controls.nu) > COUPLED_STIFFNESS
    }

    /// The longest step that does not.
    pub(super) fn longest_split_dt(&self) -> f64 {
        let by_stiffness = COUPLED_STIFFNESS / self.stiffness(1.0, self.controls.nu);
        ROUNDING_MARGIN * (COUPLED_DIFFUSION_NUMBER / self.diffusion_number(1.0)).min(by_stiffness)
    }

    /// Whether a scalar with that `diffusivity` is too stiff for iterating.
    pub(super) fn diffuses_by_lu(&self, dt: f64, diffusivity: f64) -> bool {
        self.stiffness(dt, diffusivity) > DIRECT_STIFFNESS
    }

    /// Whether a step of `dt` needs an LU factorisation, and with it double precision.
    pub fn needs_lu(&self, dt: f64) -> bool {
        self.is_coupled(dt) || self.diffuses_by_lu(dt, self.largest_diffusivity())
    }

    /// Whether viscosity alone keeps convection stable. One stage then does, and unlike later ones
    /// it never sees a force out of balance.
    pub(super) fn is_creeping(&self, dt: f64) -> bool {
        self.is_coupled(dt) && dt * self.reference().speed.powi(2) < EULER_BELOW * self.controls.nu
    }

    /// Δt over the time in which a steady field may change by no more than the monitor allows. That is
    /// L/U, or less where the `diffusivity` acts sooner. It is more where diffusion over `length` is so
    /// slow that much of the change would be still to come.
    pub fn share_of_time_scale(&self, dt: f64, diffusivity: f64, length: f64) -> f64 {
        let by_diffusion = self.mesh.lengths.damping(dt, diffusivity) - 1.0;
        let share = (dt / self.reference().time()).max(by_diffusion).min(1.0);
        let slowest_rate = diffusivity * (std::f64::consts::PI / length).powi(2);
        if diffusivity > 0.0 { share.min(REMAINDER_OVER_RATE * slowest_rate * dt) } else { share }
    }

    /// The factor on every rate for the penalties of an inviscid flow.
    pub(super) fn penalty_factor(&self) -> f64 {
        let strength = self.flow.inviscid.map_or(0.0, |inviscid| inviscid.strength);
        1.0 + strength * (self.mesh.inviscid_factor - 1.0)
    }

    /// That, and the margin that is kept after an instability.
    pub(super) fn rate_factor(&self) -> f64 {
        self.penalty_factor() / self.clock.safety_factor
    }

    /// A fixed step has no sub-steps.
    pub(super) fn substep_gain(&self) -> f64 {
        if self.controls.dt.is_some() { 1.0 } else { self.flow.substep_gain }
    }

    /// The stable step with no sub-steps.
    pub(super) fn single_dt(&self) -> f64 {
        ROUNDING_MARGIN * self.mesh.courant_limit / (self.flow.fastest_rate * self.rate_factor())
    }

    /// The step that convection allows.
    pub fn stable_dt(&self) -> f64 {
        match self.method.time_stepping {
            TimeStepping::LocalStages => self.single_dt() * self.substep_gain(),
            TimeStepping::Ssp3 { cfl } => {
                let cfl = self.clock.safety_factor * cfl / (2 * self.controls.degree + 1) as f64;
                cfl * 2.0 * self.mesh.smallest_radius / (2.0 * self.flow.fastest_speed)
            }
        }
    }

    /// The step that buoyancy allows.
    pub(super) fn buoyancy_dt(&self) -> f64 {
        self.flow.buoyancy.longest_dt(&self.mesh.lengths, self.controls.nu)
    }

    /// The step that both allow.
    pub fn longest_dt(&self) -> f64 {
        self.stable_dt().min(self.buoyancy_dt())
    }
}
