//! What the solver is told of heat and dye.

use super::{Condition, Controls, Problem};
use crate::flow::Scalar;
use crate::formula::Formula;
use crate::text::significant;

/// The data of one scalar.
#[derive(Clone, Debug, PartialEq)]
pub struct ScalarSetup {
    pub initial: Formula,
    /// Per unit time.
    pub source: Option<Formula>,
    /// What flows in where no value is given. For heat, it feels no buoyancy.
    pub neutral: f64,
    /// The difference that defines Nu, Ra and Ri.
    pub difference: f64,
    /// One for each of the mesh's boundaries.
    pub conditions: Vec<ScalarCondition>,
}

/// What a boundary does to a scalar.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum ScalarCondition {
    /// Nothing diffuses through it, and what flows in is neutral.
    #[default]
    ZeroFlux,
    Dirichlet(Formula),
    /// κ∂c/∂n, with n out of the fluid.
    Neumann(Formula),
}

impl ScalarCondition {
    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Self::ZeroFlux => None,
            Self::Dirichlet(formula) | Self::Neumann(formula) => Some(formula),
        }
    }
}

impl Problem {
    pub fn scalar(&self, scalar: Scalar) -> Option<&ScalarSetup> {
        self.scalars[scalar.index()].as_ref()
    }

    /// The scalars that it has.
    pub fn present_scalars(&self) -> impl Iterator<Item = (Scalar, &ScalarSetup)> {
        Scalar::ALL.into_iter().filter_map(|scalar| Some((scalar, self.scalar(scalar)?)))
    }

    /// Whether the scalar has a given value on a boundary that fluid can cross.
    pub fn has_inflow_of(&self, scalar: Scalar) -> bool {
        let mut conditions = self
            .scalar(scalar)
            .into_iter()
            .flat_map(|setup| &setup.conditions)
            .zip(&self.conditions);
        conditions.any(|(own, of_flow)| {
            matches!(own, ScalarCondition::Dirichlet(_)) && !of_flow.is_solid()
        })
    }

    /// "Ra 1708" for a flow that only buoyancy drives, and else "Re 47", with so many `digits`.
    pub fn similarity_number(&self, controls: Controls, digits: usize) -> String {
        match self.rayleigh(controls) {
            Some(ra) => format!("Ra {}", significant(ra, digits)),
            None => format!("Re {}", significant(self.reference.reynolds(controls.nu), digits)),
        }
    }

    /// Ri = |b|·ΔT·L/U², if it has heat.
    pub fn richardson(&self, controls: Controls) -> Option<f64> {
        let force = controls.properties.buoyancy.length() * self.scalar(Scalar::Heat)?.difference;
        Some(force * self.reference.length / self.reference.speed.powi(2))
    }

    /// Ra = |b|·ΔT·L³/(νκ), if buoyancy is all that drives the flow.
    pub fn rayleigh(&self, controls: Controls) -> Option<f64> {
        let is_passive = |condition: &Condition| {
            condition.formulas().all(|formula| formula.as_constant() == Some(0.0))
        };
        let ra = self.richardson(controls)?
            * self.reference.reynolds(controls.nu).powi(2)
            * controls.prandtl();
        (ra.is_normal() && self.body_force.is_none() && self.conditions.iter().all(is_passive))
            .then_some(ra)
    }
}
