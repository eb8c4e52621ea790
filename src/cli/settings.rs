//! The flags that override a case, shared by the window and by `run`.

use std::path::Path;

use clap::Args;

use crate::case::{Case, FEWEST_TRIANGLES, Key, Level};
use crate::error::{Error, Result};
use crate::mesh::MOST_TRIANGLES;
use crate::simulation::{Change, Event};
use crate::solver::{Precision, PressureSolver, Scheme, check_memory};

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Settings", allow_negative_numbers = true)]
pub struct Settings {
    /// Reynolds number, from the case's reference length and speed
    #[arg(long, value_name = "X", conflicts_with = "nu")]
    pub re: Option<f64>,
    /// Kinematic viscosity
    #[arg(long, value_name = "X")]
    pub nu: Option<f64>,
    /// Implicitness, from 0.5 (second order) to 1 (most damping)
    #[arg(long, value_name = "X")]
    pub theta: Option<f64>,
    /// Polynomial degree, 0 to 5
    #[arg(long, short = 'p', value_name = "N")]
    pub degree: Option<usize>,
    /// Stop at exactly this time
    #[arg(long, value_name = "T")]
    pub t_end: Option<f64>,
    /// A fixed time step; without it the step adapts
    #[arg(long, value_name = "X")]
    pub dt: Option<f64>,
    /// Stop after this many steps
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// Stop early once the flow no longer changes
    #[arg(long)]
    pub until_steady: bool,
    /// Override a key of the case by its path, such as geometry.body.wing.angle=12; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<Key>,
    /// The form of the scheme
    #[arg(long)]
    pub scheme: Option<Scheme>,
    /// How the pressure is solved [default: cholesky, or cg with the paper's scheme]
    #[arg(long, value_name = "SOLVER")]
    pub pressure_solver: Option<PressureSolver>,
    /// Mixed is about twice as fast [default: the case's, or else double]
    #[arg(long, ignore_case = true)]
    pub precision: Option<Precision>,
    /// Split each triangle in four, this many times
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub refine: usize,
    /// Let the mesh follow the flow [default: off, but normal in the window]
    #[arg(long, value_name = "LEVEL", ignore_case = true)]
    pub adapt: Option<Level>,
    /// The most triangles that the mesh may have
    #[arg(long, value_name = "N")]
    pub max_triangles: Option<usize>,
    /// Keep the mesh's outline and names, and mesh it anew, coarse and curved
    #[arg(long)]
    pub remesh: bool,
    /// Solver threads, at most one a core [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Change re, nu, theta, degree, prandtl, rayleigh or richardson at time T; may be repeated
    #[arg(long, value_name = "T:KEY=VALUE", allow_hyphen_values = true)]
    pub at: Vec<Event>,
}

impl Settings {
    /// Opens the case with these settings.
    pub fn load(&self, name: &Path) -> Result<Case> {
        self.apply(Case::load(name)?)
    }

    /// Checks every setting, and puts those that belong to a case into it.
    pub fn apply(&self, case: Case) -> Result<Case> {
        let mut case = if self.set.is_empty() { case } else { case.with_keys(&self.set)? };
        case.controls.dt = self.dt.or(case.controls.dt);
        case.controls.check()?;
        let changes = [
            self.re.map(Change::Re),
            self.nu.map(Change::Nu),
            self.theta.map(Change::Theta),
            self.degree.map(Change::Degree),
        ];
        for change in changes.into_iter().flatten() {
            case.controls = change.applied(&case, case.controls)?;
        }
        let mut highest_degree = case.controls.degree;
        for event in &self.at {
            let changed = event.change.applied(&case, case.controls);
            let changed =
                changed.map_err(|fault| Error::input(format!("--at {}: {fault}", event.time)))?;
            highest_degree = highest_degree.max(changed.degree);
        }
        if let Some(end) = self.t_end.filter(|end| !(end.is_finite() && *end >= 0.0)) {
            return Err(Error::input(format!("--t-end is {end}; give a time of 0 or more")));
        }
        if self.threads == Some(0) {
            return Err(Error::input("--threads is 0; give 1 or more"));
        }
        // Asking for a number of steps overrides the case's own end.
        case.t_end = self.t_end.or(case.t_end.filter(|_| self.steps.is_none()));
        case.problem.scheme = self.scheme.unwrap_or(case.problem.scheme);
        case.problem.pressure_solver = self.pressure_solver.or(case.problem.pressure_solver);
        case.problem.precision = self.precision.unwrap_or(case.problem.precision);
        case.source.is_bare &= self.precision.is_none();
        if let Some(most) =
            self.max_triangles.filter(|most| !(FEWEST_TRIANGLES..=MOST_TRIANGLES).contains(most))
        {
            return Err(Error::input(format!(
                "--max-triangles is {most}; give {FEWEST_TRIANGLES} to {MOST_TRIANGLES}"
            )));
        }
        case.adaptation.level = self.adapt.or(case.adaptation.level);
        case.adaptation.max_triangles = self.max_triangles.or(case.adaptation.max_triangles);
        if self.remesh {
            case = case.remeshed()?;
        }
        case.problem.mesh.check_refinement(self.refine)?;
        check_memory(case.problem.mesh.triangles.len() << (2 * self.refine), highest_degree)?;
        case.refined(self.refine)
    }

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// The `--at` changes, earliest first and otherwise as given.
    pub fn events(&self) -> Vec<Event> {
        let mut events = self.at.clone();
        events.sort_by(|a, b| a.time.total_cmp(&b.time));
        events
    }
}
