//! All that differs between the paper's scheme and the stabilised one. The rest of the solver asks
//! this table, and never which scheme it has. docs/method.md gives the reason for each difference.

use crate::solver::options::{PressureSolver, Scheme};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConvectionForm {
    /// With an upwind flux and a penalty on the divergence. It makes no kinetic energy.
    SkewSymmetric,
    /// With Rusanov's flux (33).
    Conservative,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeStepping {
    /// The step follows each cell's own speed, and each batch of cells takes the stages that it needs.
    LocalStages,
    /// Three SSP stages everywhere, at this CFL number of the smallest cell and the largest speed (35).
    Ssp3 { cfl: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ViscousStepping {
    /// Weighted with θ, and solved only as closely as second order needs.
    Theta,
    /// Solved closely in every cell.
    ImplicitEuler,
}

#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub convection: ConvectionForm,
    pub time_stepping: TimeStepping,
    pub viscous_stepping: ViscousStepping,
    /// The degrees that take the symmetric interior penalty flux, where the paper's loses an order.
    pub symmetric_degrees: &'static [usize],
    /// Unless the user asks for another.
    pub pressure_solver: PressureSolver,
    pub has_inviscid_penalties: bool,
    pub supports_mixed_precision: bool,
    pub supports_motion: bool,
    pub supports_adaptation: bool,
}

const STABILISED: Method = Method {
    convection: ConvectionForm::SkewSymmetric,
    time_stepping: TimeStepping::LocalStages,
    viscous_stepping: ViscousStepping::Theta,
    symmetric_degrees: &[2, 4],
    pressure_solver: PressureSolver::Cholesky,
    has_inviscid_penalties: true,
    supports_mixed_precision: true,
    supports_motion: true,
    supports_adaptation: true,
};

const PAPER: Method = Method {
    convection: ConvectionForm::Conservative,
    // The paper asks for a CFL number below ½.
    time_stepping: TimeStepping::Ssp3 { cfl: 0.45 },
    viscous_stepping: ViscousStepping::ImplicitEuler,
    symmetric_degrees: &[],
    pressure_solver: PressureSolver::Cg,
    has_inviscid_penalties: false,
    supports_mixed_precision: false,
    supports_motion: false,
    supports_adaptation: false,
};

impl Scheme {
    pub fn method(self) -> &'static Method {
        match self {
            Self::Stabilised => &STABILISED,
            Self::Paper => &PAPER,
        }
    }
}
