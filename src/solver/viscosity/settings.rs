//! How closely the viscous phase solves, and what all its passes read.

use super::operator::Laplacian;
use crate::solver::simd::{Field, Isa, Rows};
use crate::solver::space::{BOTH, Boundaries, BoundaryValues, Cells, Components, Pair, Space};

/// Explicit viscosity is stable up to Δtνλ = 2/(1 + 2θ), which is 2/3 at θ = 1.
const STIFF_ABOVE: f64 = 0.5;
/// Up to this, a cell's own block keeps it stable, and the force lags by less than [`RESIDUAL_REDUCTION`].
/// Empirical.
const ITERATED_ABOVE: f64 = 2.0;
/// What is left of the residual acts like a lag of the force by that share of a step. The share
/// falls with the step, which keeps the second order. Empirical.
const RESIDUAL_REDUCTION: f64 = 0.15;
/// The symmetric flux has a larger penalty, through which the same residual would make twice the
/// noise in the pressure on a wall. So it is about halved.
const SYMMETRIC_REDUCTION: f64 = 0.08;
/// The stress of a slip wall lags by a step, which an inexact solve bears up to this Δtνλ. Above it the
/// stress fades gradually. Both are empirical: the first for degrees up to 3, the second for 4 and 5.
const SLIP_STIFFNESS: f64 = 50.0;
const HIGH_DEGREE_SLIP_STIFFNESS: f64 = 12.0;
/// At θ = ½ nothing damps the stiffest modes, and what an inexact solve leaves in them would grow. A
/// larger weight in the matrix damps them, and changes smooth ones by O(Δt³) only. With this one
/// they go as the roots of 0.6z² + 0.3z + 0.1, and so shrink to 0.41 of their size a step.
const LEAST_THETA: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct ViscousSettings {
    pub dt: f64,
    pub nu: f64,
    pub theta: f64,
    /// The scale of the velocity.
    pub speed: f64,
    /// κ in I + κA, about θΔtν.
    pub kappa: f64,
    /// Batches with Δtνλ above this are implicit.
    pub stiff_above: f64,
    /// Likewise for being solved together.
    pub coupled_above: f64,
    /// The solve ends once the residual has shrunk by this factor.
    pub reduction: f64,
}

impl ViscousSettings {
    /// Implicit Euler, solved closely in every cell.
    pub fn implicit_euler(dt: f64, nu: f64, speed: f64) -> Self {
        let (stiff_above, coupled_above, reduction) = (0.0, 0.0, 1e-4);
        Self { dt, nu, theta: 1.0, speed, kappa: dt * nu, stiff_above, coupled_above, reduction }
    }

    /// A step of length 1 with no solve, which only evaluates the force.
    pub fn explicit(nu: f64, theta: f64) -> Self {
        let (stiff_above, coupled_above) = (f64::INFINITY, f64::INFINITY);
        Self { theta, kappa: 0.0, stiff_above, coupled_above, ..Self::implicit_euler(1.0, nu, 0.0) }
    }

    /// For a solve by LU. The weight goes to 1 as the share of `inertia` in the slowest motion
    /// vanishes, so that a flow with none follows its data exactly. [`LEAST_THETA`] stands on both
    /// sides here: in the matrix alone it is unstable with the coupled pressure.
    pub fn exact(dt: f64, nu: f64, speed: f64, theta: f64, inertia: f64) -> Self {
        let theta = 1.0 - inertia * (1.0 - theta.max(LEAST_THETA));
        Self { theta, kappa: theta * dt * nu, ..Self::implicit_euler(dt, nu, speed) }
    }

    /// The same step with the weight `theta`, solved only as closely as its order needs. It is that
    /// `share` of the stable step. After a `sudden` change the force is too far off for a lag to be
    /// harmless.
    pub fn inexact(self, theta: f64, share: f64, sudden: bool, symmetric: bool) -> Self {
        let reduction = if symmetric { SYMMETRIC_REDUCTION } else { RESIDUAL_REDUCTION };
        Self {
            theta,
            kappa: theta.max(LEAST_THETA) * self.dt * self.nu,
            stiff_above: STIFF_ABOVE,
            coupled_above: if sudden { STIFF_ABOVE } else { ITERATED_ABOVE },
            reduction: reduction * share.clamp(0.03, 1.0).powi(2),
            ..self
        }
    }
}

/// How a batch finds its change δ.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    Explicit,
    /// From each cell's own block.
    Alone,
    /// By GMRES.
    Coupled,
}

#[derive(Clone, Copy)]
pub struct Viscous<'a> {
    pub space: &'a Space,
    pub laplacian: &'a Laplacian,
    pub given: &'a BoundaryValues,
    /// [`Boundaries::masks`], if slip walls are to have their normal stress.
    pub masks: Option<&'a Field>,
    pub components: Components,
    pub settings: ViscousSettings,
}

impl<'a> Viscous<'a> {
    pub fn of_velocity(
        space: &'a Space,
        laplacian: &'a Laplacian,
        boundaries: &'a Boundaries,
        settings: ViscousSettings,
    ) -> Self {
        Self {
            space,
            laplacian,
            given: &boundaries.velocity,
            masks: Some(&boundaries.masks),
            components: BOTH,
            settings,
        }
    }

    #[inline(always)]
    pub(super) fn treatment(&self, batch: usize) -> Treatment {
        let ViscousSettings { dt, nu, stiff_above, coupled_above, .. } = self.settings;
        match dt * nu * self.laplacian.stiffest[batch][0] {
            stiffness if stiffness > coupled_above => Treatment::Coupled,
            stiffness if stiffness > stiff_above => Treatment::Alone,
            _ => Treatment::Explicit,
        }
    }

    /// How much of a slip wall's normal stress is taken.
    #[inline(always)]
    pub(super) fn slip_share(&self, batch: usize) -> f64 {
        let ViscousSettings { dt, nu, .. } = self.settings;
        let most =
            if self.space.kernels.degree > 3 { HIGH_DEGREE_SLIP_STIFFNESS } else { SLIP_STIFFNESS };
        match self.treatment(batch) {
            Treatment::Coupled => (most / (dt * nu * self.laplacian.stiffest[batch][0])).min(1.0),
            Treatment::Explicit | Treatment::Alone => 1.0,
        }
    }

    /// Adds δ to the velocity, and δ/Δt to the viscous force.
    #[inline(always)]
    pub(super) fn change<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        delta: &Pair<I, N>,
        fields: &mut [Rows; 2],
    ) {
        let rate = 1.0 / self.settings.dt;
        for (field, factor) in fields.iter_mut().zip([1.0, rate]) {
            cells.basis.add(field.typed(cells.batch), factor, delta);
        }
    }
}
