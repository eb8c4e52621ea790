//! The benchmark suite: the solver against exact solutions and published values.

mod check;
mod report;
mod suite;
mod trial;

pub use check::Check;
pub use report::{table, write_report};
pub use suite::{Benchmark, Depth, select};
