//! The library's whole public face, in plain numbers.

mod flow;
mod simulation;

pub use flow::{Flow, Mode, Sample};
pub use simulation::{Simulation, State};
