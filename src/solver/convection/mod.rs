//! The explicit phase of a step: [`Convection`] is the operator, and [`RungeKutta`] takes the
//! velocity through the step with it, each batch in as few stages as are stable, and the smallest cells in sub-steps.

mod flux;
mod operator;
mod polynomials;
mod runge_kutta;
mod stages;
mod sweep;
mod term;
mod turn;

pub use operator::{Convection, Inviscid};
pub use runge_kutta::RungeKutta;
pub use stages::{MOST_STAGES, stability_limit};
pub use term::Term;
