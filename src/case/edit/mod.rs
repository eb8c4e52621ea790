//! Edits of a case. Each makes a new typed case from the old one.

mod domain;
mod reference;
mod scalars;
mod tuning;
mod window_defaults;

pub use tuning::{Mount, SpringNumbers, Tuning};
