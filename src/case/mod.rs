//! Cases: a mesh with its boundary conditions, a fluid and the solver's settings.
//!
//! The typed [`Case`] is the truth. TOML is read when a case is opened and written when it is
//! saved, both in `format/`. The edits in `edit/` change the typed case directly.

mod adaptation;
mod builtin;
mod domain;
mod edit;
mod format;
pub mod guess;
mod input;
mod key_override;
mod model;
mod open;
#[cfg(test)]
mod tests;

pub use adaptation::{Adaptation, FEWEST_TRIANGLES, Level};
pub use builtin::{BUILTINS, Builtin};
pub use domain::{BoundarySetting, ScalarConditionKind, ScalarSetting};
pub use edit::{Mount, SpringNumbers, Tuning};
pub use format::Files;
pub use input::BoundaryType;
pub use key_override::KeyOverride;
pub use model::{Case, Exact, Probe};
