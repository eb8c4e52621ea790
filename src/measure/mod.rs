//! What is measured on a flow.

mod corners;
mod field;
mod flow_rate;
mod integrals;
mod mean;
mod particles;
pub mod piecewise;
mod place;
mod region;
pub mod resolution;
mod scalar_field;
mod series;
mod smooth;
mod snapshot;
mod stream;
mod streamlines;
#[cfg(test)]
pub mod tests;
mod wall;

pub use corners::singular_vertices;
pub use field::Field;
pub use flow_rate::flow_rates;
pub use integrals::{
    enstrophy, errors, kinetic_energy, max_speed, mean_scalars, mean_velocity, temperature_error,
};
pub use mean::{Mean, blend};
pub use particles::{Rake, Smoke, Streak, Supply, Tracers};
pub use place::{Finder, Place, Walk, walk};
pub use region::{Grid, Region, blockage};
pub use scalar_field::{Quantity, ScalarField};
pub use series::{Cycle, History, Stride, Swing};
pub use smooth::Smoother;
pub use snapshot::{Portrait, Snapshot};
pub use stream::stream_function;
pub use streamlines::streamlines;
pub use wall::wall_profile;
