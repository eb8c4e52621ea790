//! Running a case at many settings, on one machine or many.
//!
//! Each finished point is a file of its own, written atomically, and the table is made from those
//! files. So ranks need only a shared folder, and a sweep that was stopped goes on where it was.

mod columns;
mod grid;
mod plots;
mod record;
mod runner;
mod share;
mod study;
mod table;
mod values;

pub use grid::{Grid, ParameterAxis};
pub use runner::{Sweep, TABLE};
pub use share::Share;
pub use study::Study;
pub use values::{KeyAxis, Values};
