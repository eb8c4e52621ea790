//! The case file format, version 1.
//!
//! `read` and `write` handle a whole file. Each of the larger tables has a module that does both.

mod bodies;
mod boundaries;
mod document;
mod files;
mod geometry;
mod mesh;
mod motion;
mod overrides;
mod read;
mod scalars;
mod syntax;
mod values;
mod write;

pub(super) use bodies::round_as_saved;
pub(super) use boundaries::write as boundary_tables;
pub use files::{Files, embedded_mesh};
pub(super) use geometry::write as geometry_table;
pub(super) use read::VERSION;
pub(super) use values::table_of;
