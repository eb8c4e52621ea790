//! The pressure phase of a step: [`Gradient`] is the paper's Q, and [`Projection`] makes a velocity
//! divergence-free with it. `mass_defect` keeps the mass where the factor is rounded.

mod correction;
mod gradient;
mod halves;
mod mass_defect;
mod matrix;
mod modal;
mod moments;
mod projection;

pub use correction::{Correction, GradientOf};
pub use projection::{Completion, Projection};
