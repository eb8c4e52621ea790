//! Step control. After each step [`StepControl`] measures the flow's [`Scales`], and from those alone
//! the pure function [`plan`] decides all about the next step.

mod buoyancy;
mod drive;
mod fitted;
mod lengths;
mod limits;
mod measure;
mod plan;
mod scales;
mod signal;
mod step_length;
mod substeps;
#[cfg(test)]
mod tests;
mod time_data;

pub use buoyancy::{BuoyancyScales, TemperatureScales};
pub use drive::Drive;
pub use lengths::Lengths;
pub use limits::Limits;
pub use measure::{MotionScales, StepControl};
pub use plan::{Coupling, Plan, Stages, plan};
pub use scales::Scales;
pub use step_length::{LimitingCause, PlanError, Target};
pub use time_data::TimeData;
