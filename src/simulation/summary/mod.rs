//! The results of a run at its present time.

mod figures;
mod text;

pub use figures::{Forces, Summary};
