//! Tests that drive the `eddyscope` binary.

mod checkpoints;
mod figures;
mod files;
mod flows;
mod geometry;
mod install;
mod meshing;
mod outputs;
mod pictures;
mod results;
mod robustness;
mod support;
mod sweep;
mod validation;
#[cfg(all(feature = "gui", target_os = "linux"))]
mod window;
