//! Tracers and smoke, which the flow carries only to make it visible.

mod advection;
mod smoke;
mod tracers;

pub use smoke::{Rake, Smoke, Streak};
pub use tracers::{Seeding, Tracers};
