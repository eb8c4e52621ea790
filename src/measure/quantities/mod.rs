//! The numbers that are computed from one flow: integrals, flow rates, wall stresses and
//! resolution.

mod boundary_error;
mod data_error;
mod flow_rate;
mod integrals;
pub mod resolution;
pub mod verdict;
mod wall;

pub use flow_rate::flow_rates;
pub use integrals::{
    enstrophy, errors, kinetic_energy, max_speed, mean_scalars, mean_velocity, temperature_error,
};
pub use wall::wall_profile;
