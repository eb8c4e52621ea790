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

/// The rows that tell of a benchmark's runs that went unstable and back.
pub type Log = Arc<Mutex<Vec<Check>>>;

/// A built-in case, with what a benchmark changes in it.
#[derive(Clone)]
pub struct Setup(pub Case, pub Log);

impl Setup {
    pub fn re(mut self, re: f64) -> Self {
        self.0.controls.nu = self.0.problem.reference.viscosity(re);
        self
    }

    pub fn degree(mut self, degree: usize) -> Self {
        self.0.controls.degree = degree;
        self
    }

    /// On one thread: a benchmark spreads its runs over the cores instead.
    pub fn start(self) -> Result<Trial> {
        Ok(Trial(Simulation::new(Arc::new(self.0), 1)?, self.1))
    }

    pub fn resume(self, state: &State) -> Result<Trial> {
        let mesh = MeshState::own(&self.0);
        Ok(Trial(
            Simulation::resume(Arc::new(self.0), (state, &mesh), History::default(), 1)?,
            self.1,
        ))
    }

    pub fn run_to(self, end: f64) -> Result<Trial> {
        let mut trial = self.start()?;
        trial.0.run_to(end)?;
        Ok(trial)
    }

    /// To the case's own end.
    pub fn run(self) -> Result<Trial> {
        let end = self.0.t_end.unwrap_or(0.0);
        self.run_to(end)
    }
}

pub struct Trial(pub Simulation, Log);

/// However a benchmark is done with a run, its notices are kept.
impl Drop for Trial {
    fn drop(&mut self) {
        let notices = self.0.take_notices();
        if let (Some(first), Ok(mut log)) = (notices.first(), self.1.lock()) {
            let (re, degree) = (significant(self.0.re(), 4), self.0.controls().degree);
            let run = self.label(format_args!("rollbacks at Re {re}, degree {degree}"));
            log.push(measured(format!("{run}. {first}"), notices.len() as f64).reported(None, ""));
        }
    }
}

impl Trial {
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::new(self.0.case().clone(), self.0.controls(), self.0.time(), self.0.flow())
    }

    pub fn summary(&mut self) -> Summary {
        Summary::new(&mut self.0, 0.0, 0.0)
    }

    /// The forces on the case's body.
    pub fn body(&mut self) -> Option<Forces> {
        let forces = self.summary().forces;
        ["cylinder", "square", "airfoil"].iter().find_map(|&name| forces.get(name).copied())
    }

    pub fn chart(&self) -> Chart {
        comparison(&self.snapshot(), self.0.history()).unwrap_or_default()
    }

    /// Names a quantity with the mesh that it was found on.
    pub fn label(&self, quantity: impl std::fmt::Display) -> String {
        format!("{quantity}, {} triangles", self.0.mesh().triangles.len())
    }
}

/// Runs `job` on each of `items`, on all cores.
pub fn each<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    items.into_iter().collect::<Vec<_>>().into_par_iter().with_max_len(1).map(job).collect()
}
