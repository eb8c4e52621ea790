//! What is measured on a flow.

mod cycle;
mod field;
mod flow_rate;
mod history;
mod integrals;
mod mean;
mod place;
mod region;
pub mod resolution;
mod stream;
mod streamlines;
#[cfg(test)]
pub mod tests;
mod tracers;
mod wall;

pub use cycle::Cycle;
pub use field::{Field, Moment, Quantity, Scalar};
pub use flow_rate::flow_rates;
pub use history::History;
pub use integrals::{enstrophy, errors, kinetic_energy, max_speed, mean_velocity};
pub use mean::{Mean, blend};
pub use place::{Finder, Place};
pub use region::{Grid, Region, blockage};
pub use streamlines::streamlines;
pub use tracers::{Source, Supply, Tracers};
pub use wall::wall_profile;
