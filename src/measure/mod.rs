//! What is measured on a flow.

mod carrier;
mod corners;
mod cycle;
mod field;
mod flow_rate;
mod history;
mod integrals;
mod mean;
mod moment;
pub mod piecewise;
mod place;
mod region;
pub mod resolution;
mod scalar;
mod smoke;
mod smooth;
mod stream;
mod streamlines;
mod swing;
#[cfg(test)]
pub mod tests;
mod tracers;
mod wall;

pub use corners::singular_vertices;
pub use cycle::Cycle;
pub use field::Field;
pub use flow_rate::flow_rates;
pub use history::{History, Stride};
pub use integrals::{
    enstrophy, errors, kinetic_energy, max_speed, mean_carried, mean_velocity, temperature_error,
};
pub use mean::{Mean, blend};
pub use moment::{Moment, Portrait};
pub use place::{Finder, Place, Walk, walk};
pub use region::{Grid, Region, blockage};
pub use scalar::{Quantity, Scalar};
pub use smoke::{Rake, Smoke, Streak};
pub use smooth::Smoother;
pub use stream::stream_function;
pub use streamlines::streamlines;
pub use swing::Swing;
pub use tracers::{Supply, Tracers};
pub use wall::wall_profile;
