//! A running case: it steps, takes changes of its settings, and recovers from instability.

use std::sync::Arc;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::measure::History;
use crate::solver::{Burden, Controls, Load, Reference, Solver, State, StepError, Work};

/// Steps between the states kept for going back to.
const FALLBACK_INTERVAL: u64 = 40;
/// Each instability shortens the step by this factor, until it is this share of the usual.
const SLOWDOWN: f64 = 0.6;
const LEAST_CAUTION: f64 = 0.02;
/// This many steps before a target time, the steps are evened out so that the last is not tiny.
const APPROACH: f64 = 50.0;

/// A slider move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// The Reynolds number, which sets ν from the case's reference length and speed.
    Re(f64),
    /// The kinematic viscosity.
    Nu(f64),
    /// The implicitness, from 0.5 to 1.
    Theta(f64),
    /// The polynomial degree, from 0 to 5.
    Degree(usize),
}

impl Change {
    /// `controls` after the change, or an error if the value is out of range.
    pub(crate) fn applied(self, case: &Case, mut controls: Controls) -> Result<Controls> {
        match self {
            Self::Re(re) if re > 0.0 => controls.nu = case.problem.reference.viscosity(re),
            Self::Re(re) => {
                return Err(Error::input(format!("re is {re}; give a Reynolds number above 0")));
            }
            Self::Nu(nu) => controls.nu = nu,
            Self::Theta(theta) => controls.theta = theta,
            Self::Degree(degree) => controls.degree = degree,
        }
        controls.check().map(|()| controls)
    }
}

/// The operators for a case at one degree. Building them is the slow part of a change, and can
/// be done on another thread while the old ones run.
pub struct Prepared {
    case: Arc<Case>,
    solver: Solver,
}

impl Prepared {
    pub fn new(case: Arc<Case>, degree: usize, threads: usize) -> Result<Self> {
        let solver =
            Solver::new(case.problem.clone(), Controls { degree, ..case.controls }, threads)?;
        Ok(Self { case, solver })
    }
}

pub struct Simulation {
    case: Arc<Case>,
    solver: Solver,
    threads: usize,
    history: History,
    /// Two good states, the older first. An instability may have begun in the newer.
    fallbacks: [State; 2],
    loads: Vec<Load>,
    /// One for each time that the run went unstable and back, and how many have been taken.
    notices: Vec<String>,
    told: usize,
}

impl Simulation {
    pub fn new(case: Arc<Case>, threads: usize) -> Result<Self> {
        let mut prepared = Prepared::new(Arc::clone(&case), case.controls.degree, threads)?;
        // Nothing has run yet, so whatever fails here is a fault of the case.
        prepared.solver.start().map_err(|error| Error::input(error.to_string()))?;
        Ok(Self::assemble(prepared, History::default(), threads))
    }

    pub fn resume(
        case: Arc<Case>,
        state: &State,
        mut history: History,
        threads: usize,
    ) -> Result<Self> {
        state.check(&case.problem.mesh)?;
        let mut prepared = Prepared::new(case, state.controls.degree, threads)?;
        prepared.solver.restore(state)?;
        history.cut_back(state.time());
        Ok(Self::assemble(prepared, history, threads))
    }

    fn assemble(Prepared { case, solver }: Prepared, mut history: History, threads: usize) -> Self {
        history.set_walls(solver.walls());
        let (state, loads) = (solver.state(), vec![Load::default(); solver.walls().len()]);
        Self {
            case,
            solver,
            threads,
            history,
            fallbacks: [state.clone(), state],
            loads,
            notices: Vec::new(),
            told: 0,
        }
    }

    /// Takes one step, which ends at `until` or before it. After an instability it goes back and
    /// takes a shorter one from there. After an error it holds the last good flow.
    pub fn step(&mut self, until: f64) -> Result<()> {
        while self.time() < until {
            let dt = self.solver.wanted_dt(until - self.history.since);
            if self.solver.is_hopeless(dt) {
                return Err(self.fixed_step_error(dt));
            }
            match self.solver.step_to(step_end(self.time(), dt, until)?) {
                Ok(()) => {
                    self.record();
                    break;
                }
                Err(StepError::Unstable) => self.recover()?,
                Err(StepError::Failed(error)) => {
                    self.fall_back(1)?;
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    pub fn run_to(&mut self, end: f64) -> Result<()> {
        while self.time() < end {
            self.step(end)?;
        }
        Ok(())
    }

    fn record(&mut self) {
        self.solver.loads(&mut self.loads);
        self.history.record(self.solver.time(), &self.loads);
        if self.steps() >= self.fallbacks[1].clock.steps + FALLBACK_INTERVAL {
            self.fallbacks.swap(0, 1);
            self.solver.save(&mut self.fallbacks[1]);
        }
    }

    fn fall_back(&mut self, which: usize) -> Result<()> {
        let [older, newer] = &mut self.fallbacks;
        if which == 0 {
            newer.clone_from(older);
        }
        self.history.cut_back(newer.time());
        self.solver.restore(newer)
    }

    fn recover(&mut self) -> Result<()> {
        let (failed_at, caution) = (self.time(), self.solver.caution() * SLOWDOWN);
        self.fall_back(0)?;
        if let Some(dt) = self.controls().dt {
            return Err(self.fixed_step_error(dt));
        }
        if caution < LEAST_CAUTION {
            return Err(Error::run(format!(
                "the flow became unstable at t = {failed_at:.4} even with much shorter steps; lower Re, \
                 refine the mesh, or check for inflow through a pressure boundary"
            )));
        }
        self.solver.set_caution(caution);
        let time = self.time();
        self.notices.push(format!(
            "Unstable at t = {failed_at:.3}: went back to t = {time:.3} with a shorter step."
        ));
        Ok(())
    }

    fn fixed_step_error(&self, dt: f64) -> Error {
        Error::run(format!(
            "the fixed step {dt} is unstable at t = {:.4}, where the stable step is about {:.3e}; use \
             that, or leave dt out to let it adapt",
            self.time(),
            self.solver.stable_dt()
        ))
    }

    /// Makes a change now. A new degree is prepared on this thread.
    pub fn apply(&mut self, change: Change) -> Result<()> {
        self.set_controls(change.applied(&self.case, self.controls())?)
    }

    pub fn set_controls(&mut self, controls: Controls) -> Result<()> {
        if controls == self.controls() {
            return Ok(());
        }
        self.solver.set_controls(controls)?;
        self.mark_change();
        if controls.degree != self.controls().degree {
            self.adopt(Prepared::new(Arc::clone(&self.case), controls.degree, self.threads)?)?;
        }
        Ok(())
    }

    /// Carries the flow onto other operators. After an error the old ones go on.
    pub fn adopt(&mut self, Prepared { case, mut solver }: Prepared) -> Result<()> {
        solver.set_controls(self.controls())?;
        solver.carry_on(&self.flow(), self.time(), self.steps())?;
        self.history.set_walls(solver.walls());
        self.loads.resize(solver.walls().len(), Load::default());
        (self.case, self.solver) = (case, solver);
        self.mark_change();
        Ok(())
    }

    /// Nothing goes back past a change, which would undo it.
    fn mark_change(&mut self) {
        self.history.since = self.time();
        self.fallbacks.iter_mut().for_each(|state| self.solver.save(state));
    }

    pub fn state(&self) -> State {
        self.solver.state()
    }

    /// Goes back to a state of this case and degree, with its settings.
    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.solver.restore(state)?;
        self.history.cut_back(state.time());
        self.fallbacks.iter_mut().for_each(|fallback| fallback.clone_from(state));
        Ok(())
    }

    /// Those that are new since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices[std::mem::replace(&mut self.told, self.notices.len())..].to_vec()
    }

    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Whether the flow has stopped changing, and its data will not change before `end`.
    pub fn is_steady_until(&self, end: f64) -> bool {
        self.solver.is_steady() && self.solver.data_rest_until(end)
    }

    /// The length and the speed that the flow itself has.
    pub fn own_scales(&self) -> Reference {
        self.solver.own_scales()
    }

    pub fn burden(&self) -> Option<Burden> {
        self.solver.burden()
    }

    pub fn case(&self) -> &Arc<Case> {
        &self.case
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn controls(&self) -> Controls {
        self.solver.controls()
    }

    /// Infinite when ν = 0.
    pub fn re(&self) -> f64 {
        self.case.problem.reference.reynolds(self.controls().nu)
    }

    pub fn time(&self) -> f64 {
        self.solver.time()
    }

    /// The last step, or the first to come.
    pub fn dt(&self) -> f64 {
        if self.solver.dt() > 0.0 { self.solver.dt() } else { self.solver.wanted_dt(f64::INFINITY) }
    }

    pub fn steps(&self) -> u64 {
        self.solver.steps()
    }

    pub fn flow(&self) -> Flow {
        self.solver.flow()
    }

    /// The present force on each of the history's walls.
    pub fn loads(&self) -> Vec<Load> {
        let mut loads = self.loads.clone();
        self.solver.loads(&mut loads);
        loads
    }

    pub fn mass_defect(&mut self) -> f64 {
        self.solver.mass_defect()
    }

    /// The seconds spent in each phase of the step since the operators were built.
    pub fn stage_times(&self) -> Vec<(&'static str, f64)> {
        self.solver.stage_times()
    }

    pub fn work(&self) -> Work {
        self.solver.work()
    }

    /// The step that each dual cell alone would allow.
    pub fn step_limits(&self) -> Vec<f64> {
        self.solver.step_limits()
    }
}

/// Where a step of about `dt` from `time` ends, on the way to `until`.
fn step_end(time: f64, dt: f64, until: f64) -> Result<f64> {
    // The slack keeps rounding from adding a step when dt divides the interval.
    let steps = ((until - time) / dt - 1e-6).ceil();
    let end = match steps {
        ..=1.0 => until,
        ..=APPROACH => time + (until - time) / steps,
        _ => time + dt,
    };
    if end > time {
        return Ok(end);
    }
    Err(Error::run(format!(
        "a step of {dt:e} is too short to advance t = {time}; use a longer one"
    )))
}
