//! The forms of the method that a user can choose between.

use serde::{Deserialize, Serialize};

use crate::keyword::Keyword;

/// The discretisation of convection and viscosity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scheme {
    #[default]
    Stabilised,
    Paper,
}

impl Keyword for Scheme {
    const ALL: &'static [Self] = &[Self::Stabilised, Self::Paper];

    fn name(self) -> &'static str {
        match self {
            Self::Stabilised => "stabilised",
            Self::Paper => "paper",
        }
    }

    fn help(self) -> Option<&'static str> {
        Some(match self {
            Self::Stabilised => {
                "Energy-stable convection, local stage counts and θ-weighted viscosity"
            }
            Self::Paper => "As published: Rusanov flux, its CFL rule and implicit Euler viscosity",
        })
    }
}

/// The linear solver for the pressure equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PressureSolver {
    Cholesky,
    Cg,
    Gmres,
}

impl Keyword for PressureSolver {
    const ALL: &'static [Self] = &[Self::Cholesky, Self::Cg, Self::Gmres];

    fn name(self) -> &'static str {
        match self {
            Self::Cholesky => "cholesky",
            Self::Cg => "cg",
            Self::Gmres => "gmres",
        }
    }

    fn help(self) -> Option<&'static str> {
        Some(match self {
            Self::Cholesky => "Factorised once for each mesh and degree",
            Self::Cg => "Matrix-free conjugate gradients",
            Self::Gmres => "Matrix-free restarted GMRES",
        })
    }
}

/// The floating-point precision of a time step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    #[default]
    Double,
    Mixed,
}

impl Keyword for Precision {
    const ALL: &'static [Self] = &[Self::Double, Self::Mixed];

    fn name(self) -> &'static str {
        match self {
            Self::Double => "double",
            Self::Mixed => "mixed",
        }
    }

    fn help(self) -> Option<&'static str> {
        Some(match self {
            Self::Double => "All in 64 bits",
            Self::Mixed => {
                "The flow in 64 bits, and each step's changes in 32: about twice as fast"
            }
        })
    }
}
