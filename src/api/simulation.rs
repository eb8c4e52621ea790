//! A running case.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use super::flow::{Flow, Mode};
use crate::case::{Case, Files, Tuning};
use crate::error::{Error, Result};
use crate::export::{Checkpoint, history_columns};
use crate::opening::Opened;
use crate::settings::{Change, PARAMETERS, Settings};
use crate::simulation::{self, ModeRow, Schedule, Summary};
use crate::solver::Progress;

/// A running case.
pub struct Simulation {
    pub(crate) run: simulation::Simulation,
    /// The `--at` changes that are still to come.
    pub(crate) schedule: Schedule,
    setup_seconds: f64,
    stepping_seconds: f64,
}

/// All of a simulation at one instant, in memory.
#[derive(Clone, Debug)]
pub struct State(Checkpoint, Schedule);

impl Settings {
    /// Starts whatever `eddyscope run` takes, with these settings.
    pub fn open(&self, name: &Path) -> Result<Simulation> {
        self.start(|| Opened::load(name))
    }

    /// Starts the case that `text` describes. Its files are looked for in the working folder.
    pub fn open_text(&self, text: &str) -> Result<Simulation> {
        self.start(|| {
            Case::from_toml("case", text, &Files::Folder("".into())).map(Opened::from_case)
        })
    }

    fn start(&self, open: impl FnOnce() -> Result<Opened>) -> Result<Simulation> {
        if self.t_end.is_some() || self.steps.is_some() || self.until_steady {
            return Err(Error::input(
                "the caller says how far a simulation goes; leave out t_end, steps and until_steady",
            ));
        }
        let began = Instant::now();
        Simulation::start(open()?.with(self)?, self.threads(), began)
    }
}

/// Runs `work` with a progress callback that fails once `keep_going` is false.
fn with_progress<T>(
    keep_going: &(impl Fn() -> bool + Sync),
    work: impl FnOnce(Progress) -> Result<T>,
) -> Result<T> {
    work(&|doing| {
        if keep_going() { Ok(()) } else { Err(Error::run(format!("interrupted while {doing}"))) }
    })
}

impl Simulation {
    /// Builds the operators and starts at t = 0. It uses `threads` threads, at most one a core.
    pub fn new(case: &Case, threads: usize) -> Result<Self> {
        Self::start(Opened::from_case(case.clone()), threads, Instant::now())
    }

    fn start(opened: Opened, threads: usize, began: Instant) -> Result<Self> {
        let mut schedule = Schedule { pending: opened.events.clone(), ..Schedule::default() };
        let mut run = opened.start(threads)?;
        schedule.apply_due(&mut run)?;
        Ok(Self {
            run,
            schedule,
            setup_seconds: began.elapsed().as_secs_f64(),
            stepping_seconds: 0.0,
        })
    }

    /// Counts the time that `work` takes as stepping.
    fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (began, result) = (Instant::now(), work(self));
        self.stepping_seconds += began.elapsed().as_secs_f64();
        result
    }

    /// Takes one time step. After an error the simulation holds the last good flow.
    pub fn step(&mut self) -> Result<()> {
        self.timed(|own| own.schedule.step(&mut own.run, f64::INFINITY))
    }

    /// Steps until the time is exactly `time`. A time that has passed changes nothing.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        self.advance_while(time, || true)
    }

    /// As [`Self::advance_to`], but it stops at the first step before which `keep_going` is false.
    pub fn advance_while(&mut self, time: f64, mut keep_going: impl FnMut() -> bool) -> Result<()> {
        if !time.is_finite() {
            return Err(Error::input(format!("cannot advance to t = {time}; give a finite time")));
        }
        while self.time() < time && keep_going() {
            self.timed(|own| own.schedule.step(&mut own.run, time))?;
        }
        Ok(())
    }

    /// Changes a setting; the flow continues from where it is.
    pub fn apply(&mut self, change: Change) -> Result<()> {
        self.run.apply(change)
    }

    /// The present value of each setting that the case has, as the change that would set it.
    pub fn settings(&self) -> Vec<Change> {
        let (controls, problem) = (self.run.controls(), &self.run.case().problem);
        PARAMETERS.iter().filter_map(|parameter| parameter.present(problem, controls)).collect()
    }

    /// Gives a name under the case's `[define]` another value, in every formula and from the next
    /// step on.
    pub fn define(&mut self, name: &str, value: f64) -> Result<()> {
        if self.run.case().defined(name) == Some(value) {
            return Ok(());
        }
        self.run.tune(&Tuning::Define(name.to_owned(), value))
    }

    /// The points at which the velocity is held.
    pub fn nodes(&self) -> Vec<[f64; 2]> {
        self.run.flow().nodes().map(Into::into).collect()
    }

    /// Continues from the divergence-free part of a velocity, given at each of [`Self::nodes`].
    pub fn set_velocity(&mut self, velocity: &[[f64; 2]]) -> Result<()> {
        self.run.set_velocity(velocity.iter().copied().map(Into::into).collect())
    }

    /// A copy of the simulation as it is now.
    pub fn state(&self) -> State {
        State(Checkpoint::of(&self.run), self.schedule.clone())
    }

    /// Goes back to a state, with its case and its settings. From there it repeats what followed.
    pub fn restore(&mut self, State(saved, schedule): &State) -> Result<()> {
        self.run = saved.clone().resume(Arc::new(saved.case.clone()), self.run.threads())?;
        self.schedule = schedule.clone();
        Ok(())
    }

    /// Goes to the steady flow, stable or not, as `eddyscope steady` does. It gives up once
    /// `keep_going` is false.
    pub fn find_steady(&mut self, keep_going: impl Fn() -> bool + Sync) -> Result<()> {
        self.timed(|own| with_progress(&keep_going, |progress| own.run.find_steady(progress)))
            .map(drop)
    }

    /// Goes to the steady flow, and gives up to `count` of its modes, the fastest growing first.
    pub fn modes(
        &mut self,
        count: usize,
        keep_going: impl Fn() -> bool + Sync,
    ) -> Result<Vec<Mode>> {
        simulation::check_count(count)?;
        self.find_steady(&keep_going)?;
        let analysis = self.timed(|own| {
            with_progress(&keep_going, |progress| {
                own.run.checked_modes(count, false, true, progress)
            })
        })?;
        let modes = analysis.rows().into_iter().zip(analysis.modes);
        Ok(modes
            .map(|(ModeRow { growth, omega, strouhal, residual }, mode)| Mode {
                growth,
                omega,
                strouhal,
                residual,
                shape: mode.shape.map(Flow),
            })
            .collect())
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.run.time()
    }

    /// A copy of the present flow.
    pub fn flow(&self) -> Flow {
        Flow(self.run.flow())
    }

    /// The drag and lift coefficients of the no-slip wall with this name, if there is one.
    pub fn coefficients(&self, wall: &str) -> Option<[f64; 2]> {
        let index = self.run.history().walls.iter().position(|name| name == wall)?;
        Some(self.run.case().problem.reference.coefficient(self.run.loads()[index].total()).into())
    }

    /// The JSON of `eddyscope run --json`.
    pub fn summary(&mut self) -> String {
        serde_json::json!(Summary::new(&mut self.run, self.setup_seconds, self.stepping_seconds))
            .to_string()
    }

    /// The columns of `--history`, each with its name.
    pub fn history(&self) -> Vec<(String, Vec<f64>)> {
        let (history, reference) = (self.run.history(), self.run.case().problem.reference);
        let columns = history_columns(history, reference).into_iter();
        columns.map(|(name, value)| (name, (0..history.times.len()).map(value).collect())).collect()
    }
}
