//! Steady flows and their eigenmodes, on the time stepper's own operators. See docs/stability.md.
//!
//! `equations` is ∂/∂t as the kernels give it, `system` its linearisation with the pressure eliminated, `newton` finds
//! where it vanishes, and `modes` how disturbances of that grow.

mod constraints;
mod equations;
mod modes;
mod newton;
mod system;

pub use modes::{Eigenproblem, MOST_MODES, Mode};
pub use newton::Newton;
pub use system::check_steady_memory;

use super::problem::{Controls, Freedom, Problem};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::text::excerpt;

/// It is told what is being done, often. An error from it ends the work.
pub type Progress<'a> = &'a (dyn Fn(&str) -> Result<()> + Sync);

impl Problem {
    /// Refuses what can have no steady flow.
    pub fn check_steady(&self, controls: Controls) -> Result<()> {
        let on_boundaries = self.conditions.iter().enumerate().flat_map(|(index, condition)| {
            condition.formulas().chain(
                self.present_scalars()
                    .filter_map(move |(_, setup)| setup.conditions[index].formula()),
            )
        });
        let mut data = on_boundaries
            .chain(self.body_force.iter().flatten())
            .chain(self.present_scalars().filter_map(|(_, setup)| setup.source.as_ref()));
        let fault = if let Some(formula) = data.find(|formula| Formula::uses_time(formula)) {
            format!(
                "the data vary in time, as `{}` does, so there is no steady flow; take t out, or use `run`",
                excerpt(formula.source())
            )
        } else if self
            .motion
            .as_ref()
            .is_some_and(|motion| motion.freedoms.iter().any(Freedom::moves))
        {
            "the bodies move, so the data vary in time and there is no steady flow; hold them, or use `run`".into()
        } else if controls.nu == 0.0 {
            "with no viscosity there is no one steady flow; give ν above 0, or use `run`".into()
        } else {
            return Ok(());
        };
        Err(Error::input(fault))
    }
}
