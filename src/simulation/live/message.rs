//! What passes between the solver thread and its owner.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use glam::DVec2;

use super::timeline::Span;
use crate::case::{Adaptation, Case, Tuning};
use crate::error::Result;
use crate::measure::{Cycle, History, Oscillation, Snapshot};
use crate::simulation::{Change, Reading, Schedule, Simulation, Watch};
use crate::solver::{Precision, Properties, Reference, Stroke};

pub enum Command {
    /// Starts another run, built in the background. If that fails the old one goes on.
    Load(Box<dyn FnOnce() -> Result<(Simulation, Schedule)> + Send>),
    Play,
    Pause,
    Step,
    /// A new degree is prepared in the background while the old one runs.
    Change(Change),
    Stroke(Stroke),
    Tune(Tuning),
    /// Drags the bodies towards a displacement, or releases them.
    Hold(Option<DVec2>),
    /// A fixed time step, or none to let it adapt.
    FixStep(Option<f64>),
    SetProperties(Properties),
    /// Transfers the flow to another mesh or other boundary conditions.
    Adopt(Arc<Case>),
    /// Turning it off goes back to the case's own mesh.
    Adapt(Adaptation),
    /// Pauses on the stored state nearest to this time. Going on from there drops what followed.
    Rewind(f64),
    /// At most so many reference times a second.
    LimitSpeed(Option<f64>),
    /// The least time between two statuses of a running flow.
    SnapshotInterval(Duration),
    /// The most bytes that the time line may hold.
    Capacity(usize),
    Watch(Watch),
    Release {
        centre: DVec2,
        radius: f64,
    },
    RestartMean,
    Record(Option<Recording>),
    /// Called on the solver thread, between steps.
    Visit(Box<dyn FnOnce(&Simulation) + Send>),
}

/// Frames at even simulated time. The solver waits while the channel is full.
pub struct Recording {
    pub every: f64,
    pub frames: Sender<Arc<Snapshot>>,
}

/// What the window shows of the run at one instant.
#[derive(Clone)]
pub struct Status {
    pub snapshot: Arc<Snapshot>,
    /// Counts the runs loaded.
    pub run: u64,
    /// How many commands had been executed.
    pub(super) executed: u64,
    pub playing: bool,
    /// Something is being built in the background.
    pub preparing: bool,
    /// The degree that is running or being prepared.
    pub degree: usize,
    /// The snapshot is an earlier one from the time line.
    pub rewound: bool,
    pub span: Span,
    pub dt: f64,
    /// The length and the speed that the flow itself has.
    pub scales: Reference,
    /// Simulated time in a second.
    pub rate: f64,
    /// The steps taken on this thread, and the seconds that they took.
    pub timed_steps: u64,
    pub stepping_seconds: f64,
    pub stage_times: Vec<(&'static str, f64)>,
    pub precision: Precision,
    /// One for each wall.
    pub cycles: Vec<Option<Cycle>>,
    pub oscillation: Option<Oscillation>,
    pub adaptation: Adaptation,
    /// In triangles.
    pub budget: usize,
    /// The budget keeps the mesh coarser than the flow needs.
    pub budget_limited: bool,
}

pub enum Report {
    /// For information.
    Notice(String),
    /// Something asked for did not happen, or the run stopped.
    Failure(String),
    /// Samples later than this time no longer belong to the run.
    CutBack(f64),
    /// Force samples that follow those sent before.
    Forces(History),
    Readings(Vec<Reading>),
}

/// The solver thread's end of the two channels out.
pub(super) struct Outbox {
    pub latest: Sender<Status>,
    pub unread: Receiver<Status>,
    pub reports: Sender<Report>,
    pub wake: Arc<dyn Fn() + Send + Sync>,
}

impl Outbox {
    pub fn publish(&self, status: Status) {
        _ = self.unread.try_recv();
        _ = self.latest.try_send(status);
        (self.wake)();
    }

    /// The report is read with the next status.
    pub fn post(&self, report: Report) {
        _ = self.reports.send(report);
    }

    pub fn fail(&self, message: impl ToString) {
        self.post(Report::Failure(message.to_string()));
        (self.wake)();
    }
}
