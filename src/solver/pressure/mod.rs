//! The pressure phase of a step: [`Gradient`] is the paper's Q, and [`Projection`] makes a velocity
//! divergence-free with it.

mod correction;
mod gradient;
mod matrix;
mod modal;
mod moments;
mod projection;

pub use projection::Projection;
