//! The solver's thread pool, and how a pass over the cells is divided among its threads.

mod balance;
mod handover;
mod pass;
mod pool;
mod stalls;
mod waiting;

pub use pass::{Pass, UNIT_COST};
pub use pool::{PartSizes, ThreadPool};
