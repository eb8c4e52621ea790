//! What the flow carries only to be seen.

mod carrier;
mod smoke;
mod tracers;

pub use smoke::{Rake, Smoke, Streak};
pub use tracers::{Supply, Tracers};
