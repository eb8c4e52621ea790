//! Post-processing: what is measured on a flow, and the fields and particles that show it.

mod fields;
mod particles;
mod quantities;
mod sampling;
mod series;
mod snapshot;
#[cfg(test)]
pub mod tests;

pub use fields::{
    Field, Quantity, ScalarField, Smoother, piecewise, singular_vertices, stream_function,
    streamlines,
};
pub use particles::{Rake, Seeding, Smoke, Streak, Tracers};
pub use quantities::{
    enstrophy, errors, flow_rates, kinetic_energy, max_speed, mean_scalars, mean_velocity,
    resolution, temperature_error, verdict, wall_profile,
};
pub use sampling::{Grid, LocatedPoint, PointLocator, Region, Walk, blockage, walk};
pub use series::{Cycle, History, Mean, MotionSample, Oscillation, blend};
pub use snapshot::{AnalysisLabels, Snapshot};
