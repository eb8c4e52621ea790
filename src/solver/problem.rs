//! What the solver is asked to solve, and the settings that may change while it runs.

use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::mounting::{ANGLE, Motion};
use super::options::{Precision, PressureSolver, Scheme};
use super::scalar::{Properties, ScalarSetup};
use crate::element::MAX_DEGREE;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::mesh::Mesh;

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Velocity([Formula; 2]),
    /// No slip, at rest unless it has a velocity. Its forces are reported.
    Wall(Option<[Formula; 2]>),
    Slip,
    /// Pressure 0, guarded against backflow.
    Outflow,
    Pressure(Formula),
    /// An outflow at this pressure. What flows in has it as total pressure, as from a tank.
    Reservoir(Formula),
}

impl Condition {
    /// It sets the pressure and lets the flow through.
    pub fn is_open(&self) -> bool {
        matches!(self, Self::Outflow | Self::Pressure(_) | Self::Reservoir(_))
    }

    pub fn given_pressure(&self) -> Option<&Formula> {
        match self {
            Self::Pressure(pressure) | Self::Reservoir(pressure) => Some(pressure),
            _ => None,
        }
    }

    pub fn given_velocity(&self) -> Option<&[Formula; 2]> {
        match self {
            Self::Velocity(velocity) | Self::Wall(Some(velocity)) => Some(velocity),
            _ => None,
        }
    }
}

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
    /// By substance.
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

    /// Whether a body force or a given pressure acts.
    pub fn is_forced(&self) -> bool {
        self.body_force.is_some()
            || self.conditions.iter().any(|condition| condition.given_pressure().is_some())
    }
}

/// The settings that a slider may change.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Controls {
    pub nu: f64,
    pub theta: f64,
    pub degree: usize,
    /// A fixed time step; the step adapts when absent.
    pub dt: Option<f64>,
    /// A checkpoint has them in its case.
    #[serde(skip)]
    pub properties: Properties,
}

impl Controls {
    /// Refuses a value outside its range, by name.
    pub fn check(&self) -> Result<()> {
        let Self { nu, theta, degree, dt, properties } = *self;
        let fault = if !(nu.is_finite() && nu >= 0.0) {
            format!("nu is {nu}; give a viscosity of 0 or more")
        } else if !(0.5..=1.0).contains(&theta) {
            format!("theta is {theta}; give a value from 0.5 to 1")
        } else if degree > MAX_DEGREE {
            format!("degree is {degree}; give a whole number from 0 to {MAX_DEGREE}")
        } else if let Some(dt) = dt.filter(|dt| !(dt.is_finite() && *dt > 0.0)) {
            format!("dt is {dt}; give a step above 0, or none to let it adapt")
        } else {
            return properties.check();
        };
        Err(Error::input(fault))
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
        "{what}, `{}`, is not finite at x = {:.6}, y = {:.6}, t = {time:.6}; mend the formula",
        formula.source().escape_debug(),
        at.x,
        at.y
    )))
}
