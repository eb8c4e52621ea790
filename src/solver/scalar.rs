//! What the solver is told of heat and dye.

use glam::DVec2;

use super::problem::{Condition, Controls, Problem};
use crate::error::{Error, Result};
use crate::flow::Scalar;
use crate::formula::Formula;

/// The data of one substance.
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

/// What a boundary does to a substance.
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diffusion {
    /// ν/κ, so κ follows ν.
    Ratio(f64),
    Fixed(f64),
}

/// The settings of heat and dye that may change while they run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Properties {
    /// By substance.
    pub diffusion: [Diffusion; 2],
    /// The force per unit mass and unit temperature.
    pub buoyancy: DVec2,
}

impl Default for Properties {
    /// Air, and a dye that stays fairly sharp.
    fn default() -> Self {
        Self { diffusion: [0.71, 10.0].map(Diffusion::Ratio), buoyancy: DVec2::ZERO }
    }
}

impl Properties {
    pub fn check(&self) -> Result<()> {
        for (scalar, diffusion) in Scalar::ALL.into_iter().zip(self.diffusion) {
            let fault = match diffusion {
                Diffusion::Ratio(ratio) if !(1e-30..1e30).contains(&ratio) => {
                    format!("{} is {ratio}; give a finite number above 0", scalar.ratio_name())
                }
                Diffusion::Fixed(kappa) if !(0.0..1e30).contains(&kappa) => {
                    format!("the diffusivity of {} is {kappa}; give 0 or more", scalar.name())
                }
                _ => continue,
            };
            return Err(Error::input(fault));
        }
        if self.buoyancy.length() < 1e30 {
            Ok(())
        } else {
            Err(Error::input("the buoyancy must be smaller than 1e30"))
        }
    }
}

impl Controls {
    /// κ.
    pub fn diffusivity(&self, scalar: Scalar) -> f64 {
        match self.properties.diffusion[scalar.index()] {
            Diffusion::Ratio(ratio) => self.nu / ratio,
            Diffusion::Fixed(kappa) => kappa,
        }
    }

    /// Pr = ν/κ.
    pub fn prandtl(&self) -> f64 {
        match self.properties.diffusion[Scalar::Heat.index()] {
            Diffusion::Ratio(ratio) => ratio,
            Diffusion::Fixed(kappa) => self.nu / kappa,
        }
    }
}

impl Problem {
    pub fn scalar(&self, scalar: Scalar) -> Option<&ScalarSetup> {
        self.scalars[scalar.index()].as_ref()
    }

    /// The substances that it has.
    pub fn present_scalars(&self) -> impl Iterator<Item = (Scalar, &ScalarSetup)> {
        Scalar::ALL.into_iter().filter_map(|scalar| Some((scalar, self.scalar(scalar)?)))
    }

    /// Ri = |b|·ΔT·L/U², if it has heat.
    pub fn richardson(&self, controls: Controls) -> Option<f64> {
        let force = controls.properties.buoyancy.length() * self.scalar(Scalar::Heat)?.difference;
        Some(force * self.reference.length / self.reference.speed.powi(2))
    }

    /// Ra = |b|·ΔT·L³/(νκ), if buoyancy is all that drives the flow.
    pub fn rayleigh(&self, controls: Controls) -> Option<f64> {
        let is_passive = |condition: &Condition| {
            let given =
                condition.given_velocity().into_iter().flatten().chain(condition.given_pressure());
            given.into_iter().all(|formula| formula.as_constant() == Some(0.0))
        };
        let ra = self.richardson(controls)?
            * self.reference.reynolds(controls.nu).powi(2)
            * controls.prandtl();
        (ra.is_normal() && self.body_force.is_none() && self.conditions.iter().all(is_passive))
            .then_some(ra)
    }
}
