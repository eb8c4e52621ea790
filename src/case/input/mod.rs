//! The parts of a case that are kept as the user gave them, because an edit evaluates them again.
//!
//! The reader of case files and the edits both fill these types, so they share one set of checks.

mod boundary;
mod definitions;
mod expression;
mod location;
mod motion;

pub use boundary::{BoundaryInput, BoundaryType, ConditionInput, ScalarInput};
pub use definitions::Defines;
pub use expression::{Expression, LARGEST_NUMBER, Literal, PASTED_DASH_NOTE, must_be};
pub use location::{Located, LocatedError, Location};
pub use motion::{FreedomInput, MotionInput, SpringInput, mass_key};
