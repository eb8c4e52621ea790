//! Tests that drive the `eddyscope` binary.

mod adaptation;
mod checkpoints;
mod creeping;
mod figures;
mod files;
mod geometry;
mod heat;
mod install;
mod meshing;
mod motion;
mod outputs;
mod pictures;
mod precision;
mod results;
mod stability;
mod street;
mod support;
mod sweep;
mod validation;
#[cfg(all(feature = "gui", target_os = "linux"))]
mod window;
