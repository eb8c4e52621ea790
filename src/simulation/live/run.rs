//! One run on the solver thread, with its time line, observer and movie.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec2;

use super::budget::BudgetEstimator;
use super::message::{Outbox, Recording, Report, Status};
use super::timeline::{Entry, Timeline};
use crate::case::Tuning;
use crate::error::Result;
use crate::measure::{Cycle, History, Oscillation, Region, Snapshot};
use crate::simulation::{Cadence, Change, Observer, Prepared, Schedule, Simulation};
use crate::solver::{Brush, Stroke};
use crate::text::significant;

/// The rate of simulated time is averaged over this long. A design choice: the number holds still
/// enough to be read.
const RATE_WINDOW: Duration = Duration::from_millis(1500);

/// A search of a long history takes as long as a step, so it is not made for every status. A design
/// choice: five times a second is as fast as one reads.
const CYCLE_INTERVAL: Duration = Duration::from_millis(200);

/// The last periods in the history.
#[derive(Clone)]
struct Cycles {
    of_walls: Vec<Option<Cycle>>,
    of_motion: Option<Oscillation>,
    found_at: Instant,
    /// The time of the last change of a setting, when they were found.
    since: f64,
}

pub struct Run {
    pub simulation: Simulation,
    pub schedule: Schedule,
    pub timeline: Timeline,
    pub observer: Observer,
    /// The earlier state on show, if any.
    pub rewound: Option<Entry>,
    recording: Option<(Recording, Cadence)>,
    /// An empty history with the series that were last posted.
    posted_series: History,
    posted_until: f64,
    /// Recent simulated times, each with when it was reached.
    progress: VecDeque<(Instant, f64)>,
    cycles: Option<Cycles>,
    /// The displacement that the user is dragging the bodies to.
    drag: Option<DVec2>,
    timed_steps: u64,
    stepping: Duration,
    budget: BudgetEstimator,
}

impl Run {
    pub fn new(simulation: Simulation, schedule: Schedule, capacity: usize) -> Self {
        let mut timeline = Timeline::new(capacity);
        timeline.store(&simulation);
        Self {
            simulation,
            schedule,
            timeline,
            observer: Observer::default(),
            rewound: None,
            recording: None,
            posted_series: History::default(),
            posted_until: f64::NEG_INFINITY,
            progress: VecDeque::new(),
            cycles: None,
            drag: None,
            timed_steps: 0,
            stepping: Duration::ZERO,
            budget: BudgetEstimator::default(),
        }
    }

    pub fn step(&mut self, outbox: &Outbox) -> Result<()> {
        let now = self.simulation.time();
        let next_frame = self.recording.as_ref().map_or(f64::INFINITY, |(_, frames)| frames.next());
        let until = self.schedule.next_stop(&self.simulation, next_frame);
        self.simulation.hold(self.drag);
        let began = Instant::now();
        let stepped = self.simulation.step(until);
        self.stepping += began.elapsed();
        self.budget.add_step(&self.simulation, began.elapsed());
        self.timed_steps += 1;
        // The simulation rolls back by itself after an instability.
        if self.simulation.time() < now {
            self.truncate_after(outbox);
        }
        stepped?;
        self.timeline.after_step(&self.simulation);
        self.observer.after_step(&self.simulation);
        self.record_frame();
        Ok(())
    }

    /// Gives the simulation the budget that this computer can afford. `view` is refined first.
    pub fn update_budget(&mut self, view: Option<Region>) {
        self.simulation.set_budget(self.budget.triangles(&self.simulation), view);
    }

    pub fn apply(&mut self, change: Change) -> Result<()> {
        self.simulation.apply(change)?;
        let (setting, value) = change.label(&self.simulation.case().problem);
        self.timeline.mark(&self.simulation, setting, &significant(value, 4));
        Ok(())
    }

    pub fn stroke(&mut self, stroke: Stroke) -> Result<()> {
        self.simulation.stroke(stroke)?;
        let (what, how) = match stroke.brush {
            Brush::Stir => ("fluid", "stirred"),
            Brush::Dye => ("dye", "painted"),
            Brush::Heat => ("heat", "painted"),
            Brush::Cold => ("cold", "painted"),
        };
        self.timeline.mark(&self.simulation, what, how);
        Ok(())
    }

    pub fn tune(&mut self, tuning: &Tuning) -> Result<()> {
        self.simulation.tune(tuning)?;
        let (what, how) = tuning.label();
        self.timeline.mark(&self.simulation, what, &how);
        Ok(())
    }

    pub fn hold(&mut self, drag: Option<DVec2>) {
        if std::mem::replace(&mut self.drag, drag).is_none() && drag.is_some() {
            self.timeline.mark(&self.simulation, "body", "held");
        }
    }

    pub fn adopt(&mut self, prepared: Prepared) -> Result<()> {
        let before = self.simulation.case().clone();
        self.simulation.adopt(prepared)?;
        if Arc::ptr_eq(&before, self.simulation.case()) {
            self.timeline.mark(
                &self.simulation,
                "degree",
                &self.simulation.controls().degree.to_string(),
            );
        } else {
            let triangles = self.simulation.mesh().triangles.len();
            self.timeline.mark(&self.simulation, "case", &format!("edited, {triangles} triangles"));
        }
        Ok(())
    }

    pub fn rewind(&mut self, time: f64) {
        if self.rewound.is_none() {
            self.timeline.store(&self.simulation);
        }
        let now = self.simulation.time();
        self.rewound =
            self.timeline.nearest(time).filter(|entry| entry.state.time() < now).cloned();
    }

    /// Makes `entry`, which has the simulation's case, mesh and degree, the present.
    pub fn return_to(&mut self, entry: &Entry, outbox: &Outbox) -> Result<()> {
        self.rewound = None;
        self.simulation.restore(&entry.state, &entry.mesh)?;
        self.truncate_after(outbox);
        self.observer.restart(&self.simulation);
        let time = self.simulation.time();
        self.recording.iter_mut().for_each(|(_, frames)| frames.restart(time));
        Ok(())
    }

    /// Forgets what came after the simulation's present time.
    fn truncate_after(&mut self, outbox: &Outbox) {
        let time = self.simulation.time();
        self.timeline.truncate_after(time);
        self.posted_until = self.posted_until.min(time);
        self.progress.clear();
        self.cycles = None;
        outbox.post(Report::CutBack(time));
    }

    pub fn record(&mut self, recording: Option<Recording>) {
        self.recording = recording.map(|recording| {
            let frames = Cadence::new(self.simulation.time(), recording.every);
            (recording, frames)
        });
        if self.rewound.is_none() {
            self.record_frame();
        }
    }

    pub fn is_waiting_for_encoder(&self) -> bool {
        self.recording.as_ref().is_some_and(|(recording, _)| recording.frames.is_full())
    }

    fn record_frame(&mut self) {
        if let Some((recording, frames)) = &mut self.recording
            && frames.take(self.simulation.time())
            && recording.frames.send(Arc::new(self.observer.snapshot(&self.simulation))).is_err()
        {
            self.recording = None;
        }
    }

    /// Posts the notices, force samples and probe readings that are new.
    pub fn post_reports(&mut self, outbox: &Outbox) {
        self.simulation
            .take_notices()
            .into_iter()
            .for_each(|notice| outbox.post(Report::Notice(notice)));
        outbox.post(Report::Readings(self.observer.take_readings()));
        let history = self.simulation.history();
        let after = if history.has_same_series(&self.posted_series) {
            self.posted_until
        } else {
            f64::NEG_INFINITY
        };
        let new = history.tail(history.times.partition_point(|&time| time <= after));
        self.posted_series = history.tail(history.times.len());
        self.posted_until = history.times.last().copied().unwrap_or(f64::NEG_INFINITY);
        outbox.post(Report::Forces(new));
    }

    fn rate(&mut self, playing: bool) -> f64 {
        if !playing {
            self.progress.clear();
        }
        while self.progress.len() > 1 && self.progress[1].0.elapsed() > RATE_WINDOW {
            self.progress.pop_front();
        }
        let now = self.simulation.time();
        let rate =
            self.progress.front().map(|(when, then)| (now - then) / when.elapsed().as_secs_f64());
        self.progress.extend(playing.then(|| (Instant::now(), now)));
        rate.unwrap_or(0.0)
    }

    fn cycles(&mut self, playing: bool) -> Cycles {
        let (history, reference) =
            (self.simulation.history(), self.simulation.case().problem.reference);
        self.cycles.take_if(|kept| {
            !playing || kept.found_at.elapsed() > CYCLE_INTERVAL || kept.since != history.since
        });
        let search = || Cycles {
            of_walls: (0..history.walls.len()).map(|wall| history.cycle(wall, reference)).collect(),
            of_motion: history.oscillation(&self.simulation.case().problem),
            found_at: Instant::now(),
            since: history.since,
        };
        self.cycles.get_or_insert_with(search).clone()
    }

    /// The worker fills in what only it knows.
    pub fn status(&mut self, playing: bool) -> Status {
        let snapshot = match &self.rewound {
            None => self.observer.snapshot(&self.simulation),
            Some(Entry { state, mesh, case }) => Snapshot {
                bodies: state.bodies,
                ..Snapshot::new(case.clone(), state.controls, state.time(), state.seen(&mesh.mesh))
            },
        };
        let (rate, cycles) = (self.rate(playing), self.cycles(playing));
        let simulation = &self.simulation;
        Status {
            run: 0,
            executed: 0,
            preparing: false,
            playing,
            degree: snapshot.controls.degree,
            snapshot: Arc::new(snapshot),
            rewound: self.rewound.is_some(),
            span: self.timeline.span(simulation.time()),
            dt: simulation.dt(),
            scales: simulation.flow_scales(),
            rate,
            timed_steps: self.timed_steps,
            stepping_seconds: self.stepping.as_secs_f64(),
            stage_times: simulation.stage_times(),
            precision: simulation.precision(),
            cycles: cycles.of_walls,
            oscillation: cycles.of_motion,
            adaptation: simulation.adaptation(),
            budget: simulation.budget().triangles,
            budget_limited: simulation.is_budget_limited(),
        }
    }
}
