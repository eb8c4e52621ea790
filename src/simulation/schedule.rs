//! How far a run goes, and the changes on its way.

use super::Simulation;
use crate::error::Result;
use crate::settings::{Change, Event};

/// How long a case runs that names no end, in L/U. A design choice: about eight shedding periods of
/// a cylinder.
const DEFAULT_DURATION: f64 = 50.0;

/// The default has no end.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub end: Option<f64>,
    pub last_step: Option<u64>,
    /// It ends sooner if the flow stops changing.
    pub until_steady: bool,
    /// Earliest first.
    pub pending: Vec<Event>,
}

impl Schedule {
    /// Until `end`, or for `steps` more steps if that is sooner.
    pub fn new(
        simulation: &Simulation,
        end: Option<f64>,
        steps: Option<u64>,
        pending: Vec<Event>,
    ) -> Self {
        let last_step = steps.map(|steps| steps.saturating_add(simulation.steps()));
        Self { end, last_step, until_steady: false, pending }
    }

    /// Until the case's own end, or else for the default duration.
    pub fn to_end(simulation: &Simulation, steps: Option<u64>, pending: Vec<Event>) -> Self {
        let case = simulation.case();
        let default = simulation.time() + DEFAULT_DURATION * case.problem.reference.time();
        Self::new(simulation, case.t_end.or(steps.is_none().then_some(default)), steps, pending)
    }

    /// Lets it end once the flow is steady. If the case names no end and only diffusion is at work, it
    /// is given time for that.
    pub fn stop_when_steady(&mut self, simulation: &Simulation) {
        self.until_steady = true;
        if let Some(end) = self.end.as_mut().filter(|_| simulation.case().t_end.is_none()) {
            *end = end.max(simulation.time() + simulation.conduction_time());
        }
    }

    pub fn is_over(&self, simulation: &Simulation) -> bool {
        self.end.is_some_and(|end| simulation.time() >= end)
            || self.last_step.is_some_and(|last| simulation.steps() >= last)
            || self.has_settled(simulation)
    }

    fn has_settled(&self, simulation: &Simulation) -> bool {
        let end = self.end.unwrap_or(2.0 * simulation.time());
        self.until_steady && self.pending.is_empty() && simulation.is_steady_until(end)
    }

    /// Whether the end has been reached. It is then removed, so that the run can be continued.
    pub fn take_end(&mut self, simulation: &Simulation) -> bool {
        let by_time = self.end.take_if(|end| simulation.time() >= *end).is_some();
        let by_steps = self.last_step.take_if(|last| simulation.steps() >= *last).is_some();
        let settled = self.has_settled(simulation);
        self.until_steady &= !settled;
        by_time || by_steps || settled
    }

    /// From 0 to 1, for a run that began at this time and step.
    pub fn progress(&self, simulation: &Simulation, start: f64, first: u64) -> f64 {
        let by_time = self.end.map(|end| (simulation.time() - start) / (end - start));
        let by_steps =
            |last: u64| simulation.steps().saturating_sub(first) as f64 / (last - first) as f64;
        by_time.unwrap_or(0.0).max(self.last_step.map_or(0.0, by_steps))
    }

    /// The next change whose time has come.
    pub fn take_due(&mut self, simulation: &Simulation) -> Option<Change> {
        (self.pending.first()?.time <= simulation.time()).then(|| self.pending.remove(0).change)
    }

    pub fn apply_due(&mut self, simulation: &mut Simulation) -> Result<()> {
        while let Some(change) = self.take_due(simulation) {
            simulation.apply(change)?;
        }
        Ok(())
    }

    /// The time that the next step must not pass: `stop`, a change or the end.
    pub fn next_stop(&self, simulation: &Simulation, stop: f64) -> f64 {
        let times = self.pending.first().map(|event| event.time).into_iter().chain(self.end);
        let target = times.filter(|&time| time > simulation.time()).fold(f64::INFINITY, f64::min);
        // A stop that falls short by rounding would leave a step of next to nothing.
        if simulation.time() < stop && stop < target * (1.0 - 1e-13) { stop } else { target }
    }

    /// Takes one step, which does not pass `stop`, and makes the changes then due.
    pub fn step(&mut self, simulation: &mut Simulation, stop: f64) -> Result<()> {
        simulation.step(self.next_stop(simulation, stop))?;
        self.apply_due(simulation)
    }
}
