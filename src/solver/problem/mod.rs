//! What the solver is asked to solve, and the settings that may change while it runs.

mod boundary;
mod controls;
mod motion;
mod scalar;
mod scheme;

use std::ops::Range;
use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

pub use boundary::{Behaviour, Condition, ConvectiveBoundary, FreeStream, ViscousBoundary};
pub use controls::{Controls, Diffusion, Properties};
pub use motion::{
    ANGLE, FREEDOMS, Freedom, Kinematics, Motion, Spring, UNITS, body_edges, rigid_modes,
};
pub use scalar::{ScalarCondition, ScalarSetup};
pub use scheme::{ConvectionForm, Method, TimeStepping, ViscousStepping};

use super::options::{Precision, PressureSolver, Scheme};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::mesh::Mesh;

/// The lengths and the speeds that mixed precision takes. The kernels form products up to U²L² and
/// 1/L⁴, which then stay within the 10^±38 of single precision with ten powers to spare.
const MIXED_LENGTHS: Range<f64> = 1e-7..1e7;
const MIXED_SPEEDS: Range<f64> = 1e-5..1e5;

/// The length and speed that define Re, Cd, Cl and St.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    pub length: f64,
    pub speed: f64,
}

impl Reference {
    /// ν = UL/Re.
    pub fn viscosity(&self, re: f64) -> f64 {
        self.speed * self.length / re
    }

    /// Re = UL/ν.
    pub fn reynolds(&self, nu: f64) -> f64 {
        self.speed * self.length / nu
    }

    /// (Cd, Cl) = 2F / (U²L).
    pub fn coefficient(&self, force: DVec2) -> DVec2 {
        force * (2.0 / (self.speed * self.speed * self.length))
    }

    /// L / U.
    pub fn time(&self) -> f64 {
        self.length / self.speed
    }
}

/// All that stays fixed while the operators live.
#[derive(Clone, Debug)]
pub struct Problem {
    pub mesh: Arc<Mesh>,
    /// One for each of the mesh's boundaries, in their order.
    pub conditions: Vec<Condition>,
    /// At rest when absent.
    pub initial: Option<[Formula; 2]>,
    /// Per unit mass.
    pub body_force: Option<[Formula; 2]>,
    /// By scalar.
    pub scalars: [Option<ScalarSetup>; 2],
    pub motion: Option<Motion>,
    pub reference: Reference,
    /// False leaves the unsteady Stokes equations.
    pub convection: bool,
    /// A factor in (0, 1] on the adaptive step.
    pub cfl: f64,
    pub scheme: Scheme,
    /// The scheme's own when absent: Cholesky, or CG for the paper's.
    pub pressure_solver: Option<PressureSolver>,
    /// As asked for; the solver may need double.
    pub precision: Precision,
}

impl Problem {
    /// Whether the mesh sees a formula of the laboratory change.
    pub fn varies(&self, formula: &Formula) -> bool {
        varies(formula) || self.motion.is_some() && formula.uses_place()
    }

    pub fn turns(&self) -> bool {
        self.motion.as_ref().is_some_and(|motion| motion.freedoms[ANGLE].moves())
    }

    pub(super) fn may_be_mixed(&self) -> bool {
        let mut lengths = self.mesh.edges.iter().map(|edge| edge.curve.length());
        self.precision == Precision::Mixed
            && self.scheme.method().supports_mixed_precision
            && MIXED_SPEEDS.contains(&self.reference.speed)
            && lengths.all(|length| MIXED_LENGTHS.contains(&length))
    }

    /// Whether a body force or a given pressure acts.
    pub fn is_forced(&self) -> bool {
        self.body_force.is_some()
            || self.conditions.iter().any(|condition| condition.given_pressure().is_some())
    }
}

/// Whether it may change while the operators live.
pub fn varies(formula: &Formula) -> bool {
    formula.uses_time() || formula.uses_nu()
}

/// The formula's value, or an error that names it.
pub fn evaluate(
    formula: &Formula,
    what: std::fmt::Arguments,
    at: DVec2,
    time: f64,
    nu: f64,
) -> Result<f64> {
    let value = formula.eval(at, time, nu);
    if value.is_finite() {
        return Ok(value);
    }
    Err(Error::run(format!(
        "{what}, `{}`, is not finite at x = {:.6}, y = {:.6}, t = {time:.6}; correct the formula",
        formula.source().escape_debug(),
        at.x,
        at.y
    )))
}
