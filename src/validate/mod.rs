//! The benchmark suite: the solver against exact solutions and published values.

mod check;
mod report;
mod step_limits;
mod suite;
mod trial;

pub use check::Check;
pub use report::{table, write_report};
pub use step_limits::measure_step_limits;
pub use suite::{Benchmark, Depth, select};
