//! A running case.

mod cadence;
mod heat;
pub mod live;
mod mesh_state;
mod mode_check;
mod observer;
mod onset;
mod prepared;
mod remeshing;
mod running;
mod schedule;
mod stability;
mod summary;
pub mod warnings;

pub use cadence::Cadence;
pub use mesh_state::MeshState;
pub use observer::{Observer, Reading, Watch};
pub use onset::Onset;
pub use prepared::Prepared;
pub use running::Simulation;
pub use schedule::Schedule;
pub use stability::{Analysis, DEFAULT_MODE_COUNT, ModeRow, ModeView, SAME_MODE, check_count};
pub use summary::{Forces, Summary};

pub use crate::settings::Change;
pub use crate::solver::State;
