//! The changes that can be made to a running flow.

use crate::case::Case;
use crate::error::{Error, Result};
use crate::solver::Controls;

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
}

impl Change {
    /// `controls` after the change, or an error if the value is out of range.
    pub(crate) fn applied(self, case: &Case, mut controls: Controls) -> Result<Controls> {
        match self {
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
