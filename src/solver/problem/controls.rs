//! The settings that may change while the operators live.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use crate::element::MAX_DEGREE;
use crate::error::{Error, Result};
use crate::flow::Scalar;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diffusion {
    /// ν/κ, so κ follows ν.
    Ratio(f64),
    Fixed(f64),
}

/// The settings of heat and dye that may change while they run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Properties {
    /// By scalar.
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
