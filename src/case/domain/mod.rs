//! Building a case's mesh and boundary conditions, from a mesh file or a geometry.
//!
//! First a [`Triangulation`] is read or generated. Then [`apply_boundaries`] splits, smooths and
//! joins its boundaries, and gives each its condition.

mod boundaries;
mod remesh;
mod seam;
mod setting;
mod triangulation;

pub use boundaries::{BoundedMesh, Domain, apply_boundaries};
pub use remesh::remeshed;
pub use seam::Seam;
pub use setting::{BoundarySetting, ScalarConditionKind, ScalarSetting};
pub use triangulation::Triangulation;
