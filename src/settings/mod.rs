//! The settings of a run, as the command line, Python, the window and sweeps give them.
//!
//! [`Settings`] holds all that is chosen before a run starts. A [`Parameter`] describes one number
//! that can also be changed while the run goes on, and a [`Change`] is a new value for one.

mod event;
pub mod parameter;
mod run;
#[cfg(test)]
mod tests;

pub use event::Event;
pub use parameter::{Change, PARAMETERS, Parameter};
pub use run::Settings;
