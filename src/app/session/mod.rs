//! What the panels read: the solver thread as the window knows it, the edits of its case, the work
//! in the background, and the user's settings.

mod body_info;
mod case_look;
mod editing;
mod preferences;
mod stability;
mod tasks;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::case::{Adaptation, Case};
use crate::error::Result;
use crate::measure::verdict::{self, Doubt};
use crate::measure::{History, Snapshot};
use crate::render::drawing::numbers::{round_limit, round_step};
use crate::settings::parameter::RE_SLIDER;
use crate::simulation::live::{Command, Live, Report, Status};
use crate::simulation::{Change, Reading, Schedule, Simulation, Watch};
use crate::solver::Controls;
pub use body_info::BodyInfo;
pub use case_look::CaseLook;
pub use editing::{AcceptedEdit, Editing, UndoState};
pub use preferences::{Folders, MovieKind, Preferences, REWIND_MEGABYTES, TRACERS};
pub use stability::Stability;
pub use tasks::{Outcome, Tasks, Waker};

/// The left arrow goes back by this fraction of the time line. A design choice.
const BACK_STEP: f64 = 0.02;

/// In L/U a second. A design choice: a street then sheds a pair of vortices in under a second.
const DEFAULT_SPEED: f64 = 8.0;
/// A case with an end takes at least this many seconds to reach it. A design choice, so that a
/// short flow can be watched.
const SHORTEST_PLAYBACK: f64 = 7.0;
/// But it takes at least this many steps a second. A design choice: fewer look like a slide show.
const FEWEST_STEPS: f64 = 8.0;
/// The most probe readings that are kept. A design choice, which bounds the memory of a long run.
const MOST_READINGS: usize = 200_000;

/// A verdict costs a few steps, so a running flow gets one only this often. A design choice.
const VERDICT_INTERVAL: Duration = Duration::from_millis(200);
/// For so many L/U after an impulsive start, the layers on the walls are thin on any mesh. A design choice.
const START_UP: f64 = 1.0;

pub enum SessionEvent {
    Notice(String),
    Failure(String),
    /// The first snapshot of a run has come.
    Run,
}

/// A flow that is kept to compare the live one with.
pub struct Pinned {
    pub snapshot: Arc<Snapshot>,
    pub history: History,
}

pub struct Session {
    live: Live,
    threads: usize,
    pub status: Option<Status>,
    /// As the sliders show them, which may be ahead of the solver.
    pub controls: Option<Controls>,
    pub adaptation: Adaptation,
    pub playing: bool,
    pub history: History,
    /// In order of time.
    pub readings: Vec<Reading>,
    /// In reference times a second; infinite for no limit.
    pub speed: f64,
    given_speed: Option<f64>,
    /// Those of `under_resolved`, the worst first.
    pub doubts: Vec<Doubt>,
    last_verdict: Option<Instant>,
    /// The last snapshot that was under-resolved, while the warning is shown.
    pub under_resolved: Option<Arc<Snapshot>>,
    pub pinned: Option<Pinned>,
    pub body_info: BodyInfo,
    pub stability: Stability,
    watch: Watch,
}

impl Session {
    pub fn new(waker: Waker, threads: usize, given_speed: Option<f64>) -> Self {
        let mut session = Self {
            live: Live::spawn(Arc::new(move || waker.wake())),
            threads,
            status: None,
            controls: None,
            adaptation: Adaptation::default(),
            playing: true,
            history: History::default(),
            readings: Vec::new(),
            speed: DEFAULT_SPEED,
            given_speed,
            doubts: Vec::new(),
            last_verdict: None,
            under_resolved: None,
            pinned: None,
            body_info: BodyInfo::default(),
            stability: Stability::default(),
            watch: Watch::default(),
        };
        session.limit_speed(given_speed.unwrap_or(DEFAULT_SPEED));
        session
    }

    pub fn snapshot(&self) -> Option<&Arc<Snapshot>> {
        self.status.as_ref().map(|status| &status.snapshot)
    }

    pub fn case(&self) -> Option<&Arc<Case>> {
        self.snapshot().map(|snapshot| &snapshot.case)
    }

    /// Pins the present flow, or lets go of the one that is pinned.
    pub fn pin(&mut self) {
        let snapshot = self.snapshot().cloned().filter(|_| self.pinned.is_none());
        self.pinned = snapshot.map(|snapshot| Pinned { snapshot, history: self.history.clone() });
    }

    pub fn pinned_snapshot(&self) -> Option<&Arc<Snapshot>> {
        self.pinned.as_ref().map(|pinned| &pinned.snapshot)
    }

    pub fn send(&mut self, command: Command) {
        self.live.send(command);
    }

    /// Whether the solver thread has executed every command and is building nothing.
    pub fn is_settled(&self) -> bool {
        self.status.as_ref().is_some_and(|status| self.live.is_current(status) && !status.preparing)
    }

    pub fn poll(&mut self) -> Vec<SessionEvent> {
        let mut events = Vec::new();
        let status = self.live.take_status();
        for report in self.live.take_reports() {
            match report {
                Report::Notice(text) => events.push(SessionEvent::Notice(text)),
                Report::Failure(text) => events.push(SessionEvent::Failure(text)),
                Report::CutBack(time) => {
                    self.history.truncate_after(time);
                    self.readings.retain(|reading| reading.time <= time);
                }
                Report::Forces(forces) => self.add_forces(&forces),
                Report::Readings(readings) => self.readings.extend(readings),
            }
        }
        if self.readings.len() > MOST_READINGS {
            self.readings.drain(..MOST_READINGS / 4);
        }
        let Some(status) = status else { return events };
        let is_new = self.status.as_ref().is_none_or(|last| last.run != status.run);
        if is_new || self.live.is_current(&status) {
            self.controls = Some(Controls { degree: status.degree, ..status.snapshot.controls });
            self.adaptation = status.adaptation;
        }
        if self.live.is_current(&status) {
            self.playing = status.playing;
        }
        events.extend(is_new.then_some(SessionEvent::Run));
        self.check_resolution(&status);
        if self.case().is_none_or(|case| !Arc::ptr_eq(case, &status.snapshot.case)) {
            self.body_info = BodyInfo::of(&status.snapshot.case);
        }
        self.status = Some(status);
        events
    }

    /// A warning stays for a reference time, or until a change, so that it does not blink.
    fn check_resolution(&mut self, status: &Status) {
        let now = &status.snapshot;
        self.under_resolved.take_if(|then| {
            let changed = then.controls != now.controls || !Arc::ptr_eq(&then.case, &now.case);
            changed || (now.time - then.time).abs() > now.case.problem.reference.time()
        });
        let is_due = !status.playing
            || self.last_verdict.is_none_or(|last| last.elapsed() > VERDICT_INTERVAL);
        if !is_due {
            return;
        }
        self.last_verdict = Some(Instant::now());
        let mut doubts = verdict::doubts(now, status.scales);
        doubts.retain(|doubt| !doubt.is_of_a_wall() || now.time > START_UP * status.scales.time());
        if !doubts.is_empty() {
            self.under_resolved = Some(now.clone());
        }
        if !doubts.is_empty() || self.under_resolved.is_none() {
            self.doubts = doubts;
        }
    }

    fn add_forces(&mut self, forces: &History) {
        if !self.history.has_same_series(forces) {
            self.history = History::default();
            self.history.set_walls(&forces.walls);
            self.history.set_nusselt_boundaries(forces.nusselts.iter().map(|(name, _)| name));
        }
        for (index, &time) in forces.times.iter().enumerate() {
            let loads: Vec<_> = forces.loads.iter().map(|loads| loads[index]).collect();
            let nusselts: Vec<_> =
                forces.nusselts.iter().map(|(_, series)| series[index]).collect();
            self.history.record(time, &loads, &nusselts, forces.motions.get(index).copied());
        }
    }

    /// Sets the playback speed for a new case, and unpins the last case's flow.
    pub fn begin_case(&mut self, case: &Case) {
        self.pinned = None;
        let duration = case.t_end.map_or(f64::INFINITY, |end| end / case.problem.reference.time());
        let own = round_step(duration.max(0.01) / SHORTEST_PLAYBACK).min(DEFAULT_SPEED);
        let step =
            self.status.as_ref().map_or(0.0, |first| first.dt / case.problem.reference.time());
        let own = own.max(round_step(FEWEST_STEPS * step));
        self.limit_speed(self.given_speed.unwrap_or(own));
    }

    pub fn limit_speed(&mut self, speed: f64) {
        self.speed = speed;
        self.send(Command::LimitSpeed(speed.is_finite().then_some(speed)));
    }

    pub fn play(&mut self, playing: bool) {
        self.playing = playing;
        self.send(if playing { Command::Play } else { Command::Pause });
    }

    pub fn change(&mut self, change: Change) {
        if let (Some(case), Some(controls)) = (self.case(), self.controls) {
            self.controls = Some(change.applied(case, controls).unwrap_or(controls));
        }
        self.send(Command::Change(change));
    }

    pub fn adapt(&mut self, adaptation: Adaptation) {
        self.adaptation = adaptation;
        self.send(Command::Adapt(adaptation));
    }

    /// Moves Re to the next round number.
    pub fn nudge_re(&mut self, up: bool) {
        let (Some(case), Some(controls)) = (self.case(), self.controls) else {
            return;
        };
        let re = case.problem.reference.reynolds(controls.nu);
        let round_values = std::iter::successors(Some(*RE_SLIDER.start()), |round| {
            Some(round_limit(1.01 * round))
        });
        let mut round_values = round_values.take_while(|round| RE_SLIDER.contains(round));
        let next = if up {
            round_values.find(|&round| round > 1.001 * re)
        } else {
            round_values.filter(|&round| round < 0.999 * re).last()
        };
        next.into_iter().for_each(|re| self.change(Change::Re(re)));
    }

    pub fn rewind(&mut self, time: f64) {
        self.playing = false;
        self.send(Command::Rewind(time));
    }

    pub fn step_back(&mut self) {
        let Some(status) = &self.status else { return };
        let time = status.snapshot.time - BACK_STEP * (status.span.end - status.span.start);
        let earlier = status.span.stored.iter().rfind(|&&stored| stored <= time);
        self.rewind(earlier.copied().unwrap_or(status.span.start));
    }

    /// `start` is given the number of threads.
    pub fn load(&mut self, start: impl FnOnce(usize) -> Result<Simulation> + Send + 'static) {
        let threads = self.threads;
        self.send(Command::Load(Box::new(move || Ok((start(threads)?, Schedule::default())))));
    }

    /// Starts the case again with the present settings.
    pub fn reset(&mut self) {
        let (Some(case), Some(controls)) = (self.case(), self.controls) else { return };
        let case = Arc::new(Case { controls, adaptation: self.adaptation, ..Case::clone(case) });
        self.load(|threads| Simulation::new(case, threads));
    }

    pub fn set_watch(&mut self, watch: Watch) {
        if watch != self.watch {
            self.readings.retain(|reading| watch.probes.contains(&reading.at));
            self.watch = watch.clone();
            self.send(Command::Watch(watch));
        }
    }

    pub fn finish(self) -> Option<Simulation> {
        self.live.finish()
    }
}
