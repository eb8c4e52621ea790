//! The flow for ParaView: VTU files with high-order cells, and .pvd series of them.

mod cells;
mod file;
mod series;

pub use file::{Extra, write, write_with};
pub use series::Series;
