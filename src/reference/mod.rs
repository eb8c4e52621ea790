//! What results are compared with: published values and exact solutions, and the curves of a flow
//! that are compared with them. For `validate`, `sweep` and the window.

pub mod comparison;
mod exact;
pub mod heat;
pub mod motion;
pub mod profiles;
pub mod published;

pub use comparison::{Benchmark, comparison};
