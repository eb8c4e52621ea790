//! Saying at the start that a run will be long, and why.

use crate::simulation::{Schedule, Simulation, warnings};
use crate::text::significant;

/// In seconds. A design choice: a shorter run is not worth a message.
const LONG: f64 = 120.0;
/// The first steps are slower and shorter than the rest, so they are left out of the estimate. The
/// rate is then measured over a second. A design choice, which trades an early message for a sound
/// one.
const START_STEPS: u64 = 12;
/// If the first steps alone take this long, the estimate does not wait for them all.
const START_SECONDS: f64 = 5.0;

#[derive(Default)]
pub struct Forecast {
    steps: u64,
    /// When the first steps were over.
    started: Option<Mark>,
    made: bool,
}

#[derive(Clone, Copy)]
struct Mark {
    steps: u64,
    seconds: f64,
}

impl Forecast {
    /// `seconds` have been spent stepping. It returns a message at most once.
    pub fn after_step(
        &mut self,
        simulation: &Simulation,
        schedule: &Schedule,
        seconds: f64,
    ) -> Option<String> {
        self.steps += 1;
        if self.steps >= START_STEPS || seconds > START_SECONDS {
            self.started.get_or_insert(Mark { steps: self.steps, seconds });
        }
        let Mark { steps, seconds: since } =
            self.started.filter(|started| !self.made && seconds > started.seconds + 1.0)?;
        self.made = true;
        let by_time = schedule.end.map(|end| (end - simulation.time()) / simulation.dt());
        let by_steps =
            schedule.last_step.map(|last| last.saturating_sub(simulation.steps()) as f64);
        let left = by_time.into_iter().chain(by_steps).reduce(f64::min)?;
        let time = left * (seconds - since) / (self.steps - steps) as f64;
        let (amount, unit) = match time {
            ..LONG => return None,
            ..7200.0 => (time / 60.0, "minutes"),
            ..172_800.0 => (time / 3600.0, "hours"),
            _ => (time / 86_400.0, "days"),
        };
        let cause = warnings::cause_of_length(simulation, left);
        Some(format!("This run will take about {} {unit}: {cause}.", significant(amount, 2)))
    }
}
