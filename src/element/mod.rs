//! Reference cells: bases and quadrature on [-1, 1] and on the unit triangle.

mod line;
mod triangle;

pub use line::{Gauss, legendre};
pub use triangle::{mode_count, triangle_modes, triangle_modes_in, triangle_rule};

/// The highest polynomial degree.
pub const MAX_DEGREE: usize = 5;
/// Velocity nodes along one side of a dual cell at the highest degree.
pub const MAX_NODES: usize = MAX_DEGREE + 1;
/// Pressure modes of a triangle at the highest degree.
pub const MAX_MODES: usize = mode_count(MAX_DEGREE);
