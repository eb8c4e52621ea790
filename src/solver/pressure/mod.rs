//! The pressure phase of a step: [`Gradient`] is the paper's Q, and [`Projection`] makes a velocity
//! divergence-free with it. `leaks` keeps the mass where the factor is rounded.

mod correction;
mod gradient;
mod halves;
mod leaks;
mod matrix;
mod modal;
mod moments;
mod projection;

pub use correction::{Correction, Push};
pub use projection::{Finish, Projection};
