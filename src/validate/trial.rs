//! One run of a built-in case for a benchmark.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::check::{Check, measured};
use crate::case::Case;
use crate::error::Result;
use crate::measure::{History, Snapshot};
use crate::reference::comparison;
use crate::render::figure::chart::Chart;
use crate::simulation::{Forces, MeshState, Simulation, State, Summary};
use crate::text::significant;

/// The rows that report the rollbacks of a benchmark's runs.
pub type Log = Arc<Mutex<Vec<Check>>>;

/// A built-in case, with what a benchmark changes in it.
#[derive(Clone)]
pub struct Setup {
    pub case: Case,
    pub log: Log,
}

impl Setup {
    pub fn re(mut self, re: f64) -> Self {
        self.case.controls.nu = self.case.problem.reference.viscosity(re);
        self
    }

    pub fn degree(mut self, degree: usize) -> Self {
        self.case.controls.degree = degree;
        self
    }

    /// Starts the run on one thread. A benchmark spreads its runs over the cores instead.
    pub fn start(self) -> Result<Trial> {
        Ok(Trial { simulation: Simulation::new(Arc::new(self.case), 1)?, log: self.log })
    }

    pub fn resume(self, state: &State) -> Result<Trial> {
        let mesh = MeshState::own(&self.case);
        let simulation =
            Simulation::resume(Arc::new(self.case), (state, &mesh), History::default(), 1)?;
        Ok(Trial { simulation, log: self.log })
    }

    pub fn run_to(self, end: f64) -> Result<Trial> {
        let mut trial = self.start()?;
        trial.simulation.run_to(end)?;
        Ok(trial)
    }

    /// Runs to the case's own end time.
    pub fn run(self) -> Result<Trial> {
        let end = self.case.t_end.unwrap_or(0.0);
        self.run_to(end)
    }
}

/// A run of a benchmark.
pub struct Trial {
    pub simulation: Simulation,
    log: Log,
}

/// A run's notices are logged however the benchmark ends.
impl Drop for Trial {
    fn drop(&mut self) {
        let notices = self.simulation.take_notices();
        if let (Some(first), Ok(mut log)) = (notices.first(), self.log.lock()) {
            let (re, degree) =
                (significant(self.simulation.re(), 4), self.simulation.controls().degree);
            let run = self.label(format_args!("rollbacks at Re {re}, degree {degree}"));
            log.push(measured(format!("{run}. {first}"), notices.len() as f64).reported(None, ""));
        }
    }
}

impl Trial {
    pub fn snapshot(&self) -> Snapshot {
        self.simulation.snapshot()
    }

    pub fn summary(&mut self) -> Summary {
        Summary::new(&mut self.simulation, 0.0, 0.0)
    }

    /// The forces on the case's body.
    pub fn body(&mut self) -> Option<Forces> {
        let forces = self.summary().forces;
        ["cylinder", "square", "airfoil"].iter().find_map(|&name| forces.get(name).copied())
    }

    pub fn chart(&self) -> Chart {
        comparison(&self.snapshot(), self.simulation.history()).unwrap_or_default()
    }

    /// Names a quantity with the mesh that it was found on.
    pub fn label(&self, quantity: impl std::fmt::Display) -> String {
        format!("{quantity}, {} triangles", self.simulation.mesh().triangles.len())
    }
}

/// Runs `job` on each of `items`, on all cores.
pub fn in_parallel<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    items.into_iter().collect::<Vec<_>>().into_par_iter().with_max_len(1).map(job).collect()
}
