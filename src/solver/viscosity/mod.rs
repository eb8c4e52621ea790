//! The viscous phase of a step: [`Laplacian`] is the operator A, for which the force is −νAu, and
//! [`Implicit`] replaces the last step's viscous force by this step's. Heat and dye diffuse by the same.

mod arnoldi;
mod block_jacobi;
mod direct;
mod flux;
mod implicit;
mod matrix;
mod operator;
mod residual;
mod settings;
mod slip;

pub use direct::Direct;
pub use flux::Flux;
pub use implicit::Implicit;
pub use operator::Laplacian;
pub use settings::{Viscous, ViscousSettings};
