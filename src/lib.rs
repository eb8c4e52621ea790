//! A desktop wind tunnel: high-order staggered DG for 2D incompressible flow.
//!
//! Load a [`Case`], step it in a [`Simulation`], and sample its [`Flow`]:
//!
//! ```no_run
#![doc = include_str!("../examples/wake.rs")]
//! ```

// What only the window calls is unused without it. The default build still checks for dead code.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod adapt;
mod api;
#[cfg(feature = "gui")]
mod app;
mod case;
mod cli;
mod element;
mod error;
mod export;
mod flow;
mod formula;
mod fuzzing;
mod keyword;
mod measure;
mod mesh;
mod opening;
mod reference;
mod render;
mod settings;
mod simulation;
mod solver;
mod sweep;
mod text;
mod ulimit;
mod validate;

pub use api::{Flow, Mode, Sample, Simulation, State};
pub use case::Case;
pub use cli::run_command_line;
pub use error::{Error, Result};
pub use settings::Change;

/// For the benchmarks, the fuzz targets and the Python module. It is no part of the API.
#[doc(hidden)]
pub mod internals {
    #[cfg(feature = "gui")]
    pub use crate::app::BusyWindow;
    pub use crate::case::KeyOverride;
    pub use crate::cli::{run_arguments, write_all_but_still};
    pub use crate::keyword::Keyword;
    pub use crate::settings::{PARAMETERS, Parameter, Settings};
    pub use crate::simulation::Simulation as Running;
    pub use crate::solver::ThreadPool;
    pub use crate::text::suggestion;
    pub use crate::validate::measure_step_limits;

    pub mod fuzzing {
        pub use crate::fuzzing::{airfoil, checkpoint, formula, mesh};
    }
}
