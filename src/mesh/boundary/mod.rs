//! The boundary of a mesh: its loops, its parts by position, periodic joins and smoothing.

mod loops;
mod parts;
mod periodic;
mod rings;
pub(super) mod smooth;

pub use loops::Loop;
pub use parts::Part;
pub use rings::BoundarySide;
