//! The changes that can be made to a running flow.

use glam::DVec2;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::flow::Scalar;
use crate::solver::{Controls, Diffusion};

/// A slider move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// The Reynolds number, which sets ν from the case's reference length and speed.
    Re(f64),
    /// The kinematic viscosity.
    Nu(f64),
    /// The implicitness, from 0.5 to 1.
    Theta(f64),
    /// The polynomial degree, from 0 to 5.
    Degree(usize),
    /// The Prandtl number ν/κ, which sets κ.
    Prandtl(f64),
    /// The Rayleigh number of a flow that only buoyancy drives. It sets ν and κ, and keeps their ratio.
    Rayleigh(f64),
    /// The Richardson number, which sets the size of the buoyancy.
    Richardson(f64),
}

impl Change {
    /// `controls` after the change, or an error if the value is out of range.
    pub(crate) fn applied(self, case: &Case, mut controls: Controls) -> Result<Controls> {
        let heat = &mut controls.properties.diffusion[Scalar::Heat.index()];
        match self {
            Self::Prandtl(_) | Self::Rayleigh(_) | Self::Richardson(_)
                if case.problem.scalar(Scalar::Heat).is_none() =>
            {
                return Err(Error::input("Pr, Ra and Ri need heat; give the case a [heat] table"));
            }
            Self::Prandtl(prandtl) => *heat = Diffusion::Ratio(prandtl),
            Self::Rayleigh(ra) if ra > 0.0 && ra.is_finite() => {
                let driven =
                    "Ra needs a viscous flow that only buoyancy drives; change Re or Ri instead";
                let now = case.problem.rayleigh(controls).ok_or_else(|| Error::input(driven))?;
                controls.properties.diffusion[Scalar::Heat.index()] =
                    Diffusion::Ratio(controls.prandtl());
                controls.nu *= (now / ra).sqrt();
            }
            Self::Rayleigh(ra) => {
                return Err(Error::input(format!("Ra is {ra}; give a finite number above 0")));
            }
            Self::Richardson(ri) if ri >= 0.0 => {
                controls.properties.buoyancy = controls.properties.buoyancy.normalize_or(DVec2::Y);
                controls.properties.buoyancy *=
                    ri / case.problem.richardson(controls).unwrap_or(1.0);
            }
            Self::Richardson(ri) => {
                return Err(Error::input(format!("Ri is {ri}; give 0 or more")));
            }
            Self::Re(re) if re > 0.0 => controls.nu = case.problem.reference.viscosity(re),
            Self::Re(re) => {
                return Err(Error::input(format!("re is {re}; give a Reynolds number above 0")));
            }
            Self::Nu(nu) => controls.nu = nu,
            Self::Theta(theta) => controls.theta = theta,
            Self::Degree(degree) => controls.degree = degree,
        }
        controls.check().map(|()| controls)
    }
}
