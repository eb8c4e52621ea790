//! The time spent in each phase of a step.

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
    pub fn add(&mut self, phase: Phase, time: std::time::Duration) {
        self.0[phase as usize] += time.as_secs_f64();
    }

    pub fn seconds(&self, with_transport: bool) -> Vec<(&'static str, f64)> {
        NAMES.into_iter().zip(self.0).take(NAMES.len() - usize::from(!with_transport)).collect()
    }
}
