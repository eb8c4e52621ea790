//! The library's whole public face, in plain numbers.
//!
//! The three methods of `Simulation` that take flags as strings are in `cli/library.rs`.

mod flow;
mod simulation;

pub use flow::{Flow, Mode, Sample};
pub use simulation::{Simulation, State};
