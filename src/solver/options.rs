//! The forms of the method that a user can choose between.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Scheme {
    /// Energy-stable convection, local stage counts and θ-weighted viscosity
    #[default]
    Stabilised,
    /// As published: Rusanov flux, its CFL rule and implicit Euler viscosity
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum PressureSolver {
    /// Factorised once for each mesh and degree
    Cholesky,
    /// Matrix-free conjugate gradients
    Cg,
    /// Matrix-free restarted GMRES
    Gmres,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    /// All in 64 bits
    #[default]
    Double,
    /// The flow in 64 bits, and each step's changes in 32: about twice as fast
    Mixed,
}
