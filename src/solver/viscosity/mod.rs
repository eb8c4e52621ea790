//! The viscous phase of a step: [`Laplacian`] is the operator A, for which the force is −νAu, and
//! [`Implicit`] replaces the last step's viscous force by this step's.

mod arnoldi;
mod block_jacobi;
mod flux;
mod implicit;
mod operator;
mod residual;
mod settings;

pub use flux::Flux;
pub use implicit::Implicit;
pub use operator::Laplacian;
pub use settings::{LEAST_WEIGHT, Settings, Viscous};
