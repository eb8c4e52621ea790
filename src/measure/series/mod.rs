//! What is recorded over time, and the means and periods that are found from it.

mod cycle;
mod history;
mod mean;
mod oscillation;

pub use cycle::Cycle;
pub use history::{History, MotionSample};
pub use mean::{Mean, blend};
pub use oscillation::Oscillation;
