//! The time spent in each phase of a step.

use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Phase {
    Convection,
    Viscosity,
    Divergence,
    PressureSolve,
    Correction,
    Transport,
}

/// In the order of [`Phase`]. They are keys of `--json`.
const NAMES: [&str; 6] =
    ["convection", "viscosity", "divergence", "pressure solve", "correction", "transport"];

#[derive(Default)]
pub struct Timers([f64; NAMES.len()]);

impl Timers {
    pub fn time<R>(&mut self, phase: Phase, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.0[phase as usize] += start.elapsed().as_secs_f64();
        result
    }

    pub fn seconds(&self, with_transport: bool) -> Vec<(&'static str, f64)> {
        NAMES.into_iter().zip(self.0).take(NAMES.len() - usize::from(!with_transport)).collect()
    }
}
