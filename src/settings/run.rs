//! What is chosen before a run starts, over what its case says.

use super::event::Event;
use super::parameter::Change;
use crate::case::{Case, FEWEST_TRIANGLES, KeyOverride, Level};
use crate::error::{Error, Result};
use crate::mesh::MAX_TRIANGLES;
use crate::solver::{Precision, PressureSolver, Scheme, check_memory};

/// The default leaves the case as it is.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Overrides of the case file. They apply first, so every other setting wins over them.
    pub keys: Vec<KeyOverride>,
    /// The initial values of live parameters.
    pub parameters: Vec<Change>,
    /// Later changes of live parameters, in any order.
    pub events: Vec<Event>,
    pub t_end: Option<f64>,
    pub steps: Option<u64>,
    pub until_steady: bool,
    /// A fixed time step.
    pub dt: Option<f64>,
    pub scheme: Option<Scheme>,
    pub pressure_solver: Option<PressureSolver>,
    pub precision: Option<Precision>,
    /// How many times each triangle is split in four.
    pub refine: usize,
    pub adapt: Option<Level>,
    pub max_triangles: Option<usize>,
    /// Replaces the mesh by a coarse, curved one of its outline.
    pub remesh: bool,
    pub threads: Option<usize>,
}

impl Settings {
    /// Checks every setting, and puts those that belong to a case into it.
    pub(crate) fn apply(&self, case: Case) -> Result<Case> {
        let mut case = if self.keys.is_empty() { case } else { case.with_keys(&self.keys)? };
        case.controls.dt = self.dt.or(case.controls.dt);
        case.controls.check()?;
        for change in &self.parameters {
            case.controls = change.applied(&case, case.controls)?;
        }
        let highest_degree = self.check_events(&case)?;
        self.check_ranges()?;
        // Asking for a number of steps overrides the case's own end.
        case.t_end = self.t_end.or(case.t_end.filter(|_| self.steps.is_none()));
        case.check_step("dt", case.controls.dt)?;
        case.check_step("t_end", case.t_end)?;
        self.events.iter().try_for_each(|event| case.check_step("--at", Some(event.time)))?;
        case.problem.scheme = self.scheme.unwrap_or(case.problem.scheme);
        case.problem.pressure_solver = self.pressure_solver.or(case.problem.pressure_solver);
        case.problem.precision = self.precision.unwrap_or(case.problem.precision);
        case.source.is_bare &= self.precision.is_none();
        case.adaptation.level = self.adapt.or(case.adaptation.level);
        case.adaptation.max_triangles = self.max_triangles.or(case.adaptation.max_triangles);
        if self.remesh {
            case = case.remeshed()?;
        }
        case.problem.mesh.check_refinement(self.refine)?;
        check_memory(case.problem.mesh.triangles.len() << (2 * self.refine), highest_degree)?;
        case.refined(self.refine)
    }

    /// Returns the highest degree that the run will have.
    fn check_events(&self, case: &Case) -> Result<usize> {
        self.events.iter().try_fold(case.controls.degree, |highest, event| {
            match event.change.applied(case, case.controls) {
                Ok(changed) => Ok(highest.max(changed.degree)),
                Err(error) => Err(Error::input(format!("--at {}: {error}", event.time))),
            }
        })
    }

    fn check_ranges(&self) -> Result<()> {
        let triangles = FEWEST_TRIANGLES..=MAX_TRIANGLES;
        let message = if let Some(end) = self.t_end.filter(|end| !(end.is_finite() && *end >= 0.0))
        {
            format!("--t-end is {end}; give a time of 0 or more")
        } else if self.threads == Some(0) {
            "--threads is 0; give 1 or more".into()
        } else if let Some(most) = self.max_triangles.filter(|most| !triangles.contains(most)) {
            format!("--max-triangles is {most}; give {FEWEST_TRIANGLES} to {MAX_TRIANGLES}")
        } else {
            return Ok(());
        };
        Err(Error::input(message))
    }

    /// As given, or else one for each core.
    pub(crate) fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// The events, earliest first and otherwise as given.
    pub(crate) fn sorted_events(&self) -> Vec<Event> {
        let mut events = self.events.clone();
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        events
    }
}
