//! The explicit phase of a step: [`Convection`] is the operator, and [`RungeKutta`] takes the
//! velocity through the step with it, each batch in as few stages as are stable, and the smallest cells in sub-steps.

mod flux;
mod operator;
mod polynomials;
mod runge_kutta;
mod schedule;
mod stages;
mod sweep;
mod term;

pub use operator::{Convection, InviscidPenalties};
pub use runge_kutta::{BatchStages, RungeKutta};
pub use stages::{MOST_STAGES, stability_limit};
pub use term::Term;
