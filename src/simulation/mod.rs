//! A running case.

mod cadence;
mod event;
pub mod live;
mod observer;
mod running;
mod schedule;
mod summary;
pub mod warnings;

pub use cadence::Cadence;
pub use event::Event;
pub use observer::{Observer, Reading, Watch};
pub use running::{Change, Prepared, Simulation};
pub use schedule::Schedule;
pub use summary::{Forces, Summary};

pub use crate::solver::State;
