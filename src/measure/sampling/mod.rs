//! Sampling a flow: points that are located in the mesh, and grids of them.

mod point;
mod region;

pub use point::{LocatedPoint, PointLocator, Walk, walk};
pub use region::{Grid, Region, blockage};
