//! What is recorded at every step, and the periods that are found in it.

mod cycle;
mod history;
mod swing;

pub use cycle::Cycle;
pub use history::{History, Stride};
pub use swing::Swing;
