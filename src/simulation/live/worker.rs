//! The solver thread's loop.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, TryRecvError};

use super::allocator::return_holes;
use super::builder::{Builder, panic_error};
use super::message::{Command, Outbox, Report};
use super::run::Run;
use super::timeline::{DEFAULT_CAPACITY, Entry};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::simulation::{Change, Prepared, Schedule, Simulation, Watch};
use crate::solver::Controls;

/// The time between statuses while nobody takes them, as when the window is minimised. A design
/// choice: little is wasted, and the first frame is still recent.
const UNREAD_INTERVAL: Duration = Duration::from_millis(250);
/// A run with a speed limit makes up for no more lost time than this. A design choice: about three
/// frames, so that it never visibly rushes.
const MOST_CATCH_UP: Duration = Duration::from_millis(50);
/// How long to wait for the movie encoder before trying again. A design choice: less than a frame.
const FULL_CHANNEL_WAIT: Duration = Duration::from_millis(5);

enum Built {
    Run(Box<Simulation>, Schedule),
    Operators(Box<Prepared>),
    /// The simulation as it was at an entry of the time line.
    Past(Box<Simulation>, Entry),
}

/// What the builder is working on.
#[derive(Clone)]
enum Pending {
    /// The flow runs on meanwhile.
    Operators(Arc<Case>, usize),
    /// The flow is about to be replaced, so commands wait.
    Replacement,
}

pub struct Worker {
    outbox: Outbox,
    run: Option<Run>,
    runs: u64,
    builder: Builder<Built>,
    pending: Option<Pending>,
    /// Makes the next adapted mesh. Any other build cancels it.
    mesher: Builder<Prepared>,
    waiting: VecDeque<Command>,
    received: u64,
    playing: bool,
    speed_limit: Option<f64>,
    capacity: usize,
    watch: Watch,
    status_interval: Duration,
    next_step: Instant,
    published: Instant,
    /// Something has changed since the last status.
    has_changed: bool,
}

impl Worker {
    pub fn new(outbox: Outbox) -> Self {
        Self {
            outbox,
            run: None,
            runs: 0,
            builder: Builder::new(),
            pending: None,
            mesher: Builder::new(),
            waiting: VecDeque::new(),
            received: 0,
            playing: false,
            speed_limit: None,
            capacity: DEFAULT_CAPACITY,
            watch: Watch::default(),
            status_interval: Duration::from_millis(16),
            next_step: Instant::now(),
            published: Instant::now(),
            has_changed: false,
        }
    }

    /// Runs until the commands end.
    pub fn serve(mut self, commands: &Receiver<Command>) -> Option<Simulation> {
        loop {
            match catch_unwind(AssertUnwindSafe(|| self.turn(commands))) {
                Ok(true) => {}
                Ok(false) => return self.run.map(|run| run.simulation),
                Err(panic) => self.recover(&panic_error(&*panic).to_string()),
            }
        }
    }

    fn turn(&mut self, commands: &Receiver<Command>) -> bool {
        self.sleep(commands);
        let open = loop {
            match commands.try_recv() {
                Ok(command) => self.receive(command),
                Err(reason) => break reason == TryRecvError::Empty,
            }
        };
        if let Some(built) = self.builder.take() {
            self.pending = None;
            self.attempt(|worker| worker.install(built?));
            return_holes();
        }
        if let Some(built) = self.mesher.take() {
            self.attempt(|worker| worker.remesh(built));
        }
        while let Some(command) = self.next_command() {
            self.attempt(|worker| worker.execute(command));
        }
        if self.step_due().is_some_and(|due| due <= Instant::now()) {
            self.attempt(Self::play);
        }
        if self.status_due().is_some_and(|due| due <= Instant::now()) {
            self.publish();
        }
        open
    }

    fn receive(&mut self, command: Command) {
        self.received += 1;
        // A new run need not wait for one that it replaces.
        if matches!(command, Command::Load(_)) && self.waiting.is_empty() {
            self.pending = None;
        }
        self.waiting.push_back(command);
    }

    fn is_replacing(&self) -> bool {
        matches!(self.pending, Some(Pending::Replacement))
    }

    fn next_command(&mut self) -> Option<Command> {
        if self.is_replacing() { None } else { self.waiting.pop_front() }
    }

    fn step_due(&self) -> Option<Instant> {
        (self.playing && self.run.is_some() && !self.is_replacing()).then_some(self.next_step)
    }

    fn status_due(&self) -> Option<Instant> {
        let unread = self.playing && !self.outbox.unread.is_empty();
        self.has_changed
            .then(|| self.published + if unread { UNREAD_INTERVAL } else { self.status_interval })
    }

    fn sleep(&self, commands: &Receiver<Command>) {
        if !self.waiting.is_empty() && !self.is_replacing() {
            return;
        }
        let mut arrivals = Select::new();
        arrivals.recv(commands);
        if let Some(awaited) = self.builder.awaited() {
            arrivals.recv(awaited);
        }
        if let Some(awaited) = self.mesher.awaited() {
            arrivals.recv(awaited);
        }
        match self.step_due().into_iter().chain(self.status_due()).min() {
            Some(deadline) if deadline <= Instant::now() => {}
            Some(deadline) => _ = arrivals.ready_deadline(deadline),
            None => _ = arrivals.ready(),
        }
    }

    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> Result<()>) {
        self.has_changed = true;
        if let Err(error) = action(self) {
            self.outbox.fail(error);
        }
    }

    fn execute(&mut self, command: Command) -> Result<()> {
        let continues_run = matches!(
            command,
            Command::Play
                | Command::Step
                | Command::Change(_)
                | Command::Stroke(_)
                | Command::Tune(_)
                | Command::Hold(Some(_))
                | Command::FixStep(_)
                | Command::SetProperties(_)
                | Command::Adopt(_)
                | Command::Adapt(_)
        );
        if continues_run && let Some(entry) = self.run.as_mut().and_then(|run| run.rewound.clone())
        {
            self.go_back(entry)?;
            self.waiting.push_front(command);
            return Ok(());
        }
        match (command, &mut self.run) {
            (Command::Load(build), _) => {
                self.pending = Some(Pending::Replacement);
                self.mesher.cancel();
                self.builder.request(|| {
                    let (simulation, schedule) = build()?;
                    Ok(Built::Run(Box::new(simulation), schedule))
                });
            }
            (Command::Play, _) => self.playing = true,
            (Command::Pause, _) => self.playing = false,
            (Command::SnapshotInterval(status_interval), _) => {
                self.status_interval = status_interval
            }
            (Command::LimitSpeed(limit), _) => {
                (self.speed_limit, self.next_step) = (limit, Instant::now())
            }
            (Command::Capacity(bytes), run) => {
                self.capacity = bytes;
                run.iter_mut().for_each(|run| run.timeline.set_capacity(bytes));
            }
            (Command::Watch(watch), run) => {
                run.iter_mut()
                    .for_each(|run| run.observer.set_watch(&run.simulation, watch.clone()));
                self.watch = watch;
            }
            (_, None) => {}
            (Command::Step, _) => {
                self.playing = false;
                self.step()?;
            }
            (Command::Change(Change::Degree(degree)), _) => self.prepare(None, Some(degree))?,
            (Command::Change(change), Some(run)) => run.apply(change)?,
            (Command::Stroke(stroke), _) => {
                let with_scalar = |case: &Case| {
                    Ok(stroke.brush.scalar().into_iter().fold(case.clone(), Case::with_scalar))
                };
                self.change_case(|run| run.stroke(stroke), with_scalar)?;
            }
            (Command::Tune(tuning), _) => {
                self.change_case(|run| run.tune(&tuning), |case| case.tuned(&tuning))?
            }
            (Command::Hold(drag), Some(run)) => run.hold(drag),
            (Command::FixStep(dt), Some(run)) => {
                run.simulation.set_controls(Controls { dt, ..run.simulation.controls() })?;
            }
            (Command::SetProperties(properties), Some(run)) => {
                run.simulation
                    .set_controls(Controls { properties, ..run.simulation.controls() })?;
            }
            (Command::Adopt(case), _) => self.prepare(Some(case), None)?,
            (Command::Adapt(settings), Some(run)) => {
                run.simulation.set_adaptation(settings);
                self.mesher.cancel();
                self.request_mesh_if_due();
            }
            (Command::Rewind(time), Some(run)) => {
                run.rewind(time);
                self.mesher.cancel();
                self.builder.cancel();
                (self.playing, self.pending) = (false, None);
            }
            (Command::Release { centre, radius }, Some(run)) => {
                run.observer.release(&run.simulation, centre, radius);
            }
            (Command::RestartMean, Some(run)) => run.observer.restart_mean(),
            (Command::Record(recording), Some(run)) => run.record(recording),
            (Command::Visit(visit), Some(run)) => visit(&run.simulation),
        }
        Ok(())
    }

    /// Applies `change` to the run. If that gives it another case, operators that are being built
    /// for the old case are requested again. An edit that they were for gets the same change, by
    /// `same_change`.
    fn change_case(
        &mut self,
        change: impl FnOnce(&mut Run) -> Result<()>,
        same_change: impl FnOnce(&Case) -> Result<Case>,
    ) -> Result<()> {
        let Some(run) = &mut self.run else { return Ok(()) };
        let before = run.simulation.case().clone();
        change(run)?;
        if Arc::ptr_eq(&before, run.simulation.case()) {
            return Ok(());
        }
        self.mesher.cancel();
        let Some(Pending::Operators(case, degree)) = self.pending.take() else { return Ok(()) };
        self.builder.cancel();
        let edited =
            (!Arc::ptr_eq(&case, &before)).then(|| same_change(&case).map(Arc::new)).transpose()?;
        self.prepare(edited, Some(degree))
    }

    /// Requests operators for a case and a degree. `None` keeps the one that was last requested.
    fn prepare(&mut self, case: Option<Arc<Case>>, degree: Option<usize>) -> Result<()> {
        let Some(run) = &self.run else { return Ok(()) };
        let running = (run.simulation.case().clone(), run.simulation.controls().degree);
        let wanted = match self.pending.clone() {
            Some(Pending::Operators(case, degree)) => (case, degree),
            _ => running.clone(),
        };
        let (case, degree) = (case.unwrap_or(wanted.0), degree.unwrap_or(wanted.1));
        Change::Degree(degree).applied(&case, run.simulation.controls())?;
        if Arc::ptr_eq(&case, &running.0) && degree == running.1 {
            self.builder.cancel();
            self.pending = None;
        } else {
            self.pending = Some(Pending::Operators(case.clone(), degree));
            self.mesher.cancel();
            let request = run.simulation.build_request(case, degree);
            self.builder.request(move || Ok(Built::Operators(Box::new(request.build()?))));
        }
        Ok(())
    }

    /// Requests the next mesh, if the run needs one and nothing else is being built.
    fn request_mesh_if_due(&mut self) {
        let Some(run) = &mut self.run else { return };
        run.update_budget(self.watch.view);
        if self.pending.is_none() && self.mesher.awaited().is_none() {
            let simulation = &mut run.simulation;
            let is_fixed =
                !simulation.adaptation().is_on() && simulation.remeshing_failure().is_none();
            if let Some(request) = if is_fixed {
                simulation.request_case_mesh()
            } else {
                simulation.request_adapted_mesh()
            } {
                self.mesher.request(move || request.build());
            }
        }
    }

    fn remesh(&mut self, built: Result<Prepared>) -> Result<()> {
        let Some(run) = &mut self.run else { return Ok(()) };
        let had_failed = run.simulation.remeshing_failure().is_some();
        run.simulation.remesh(built);
        match run.simulation.remeshing_failure().filter(|_| !had_failed) {
            Some(cause) => Err(Error::run(format!(
                "a new mesh could not be made, so the old one stays: {cause}"
            ))),
            None => Ok(()),
        }
    }

    fn go_back(&mut self, entry: Entry) -> Result<()> {
        let Some(run) = &mut self.run else { return Ok(()) };
        let same_degree = entry.state.controls.degree == run.simulation.controls().degree;
        let same_mesh = Arc::ptr_eq(&entry.mesh.mesh, run.simulation.mesh());
        if same_degree && same_mesh && Arc::ptr_eq(&entry.case, run.simulation.case()) {
            run.return_to(&entry, &self.outbox)
        } else {
            self.rebuild(entry);
            Ok(())
        }
    }

    fn rebuild(&mut self, entry: Entry) {
        let Some(run) = &mut self.run else { return };
        let (history, threads) = (run.simulation.history().clone(), run.simulation.threads());
        let adaptation = run.simulation.adaptation();
        self.pending = Some(Pending::Replacement);
        self.mesher.cancel();
        self.builder.request(move || {
            let mut simulation = Simulation::resume(
                entry.case.clone(),
                (&entry.state, &entry.mesh),
                history,
                threads,
            )?;
            simulation.set_adaptation(adaptation);
            Ok(Built::Past(Box::new(simulation), entry))
        });
    }

    fn install(&mut self, built: Built) -> Result<()> {
        match (built, &mut self.run) {
            (Built::Run(simulation, schedule), _) => {
                self.runs += 1;
                let mut run = Run::new(*simulation, schedule, self.capacity);
                run.observer.set_watch(&run.simulation, self.watch.clone());
                self.run = Some(run);
                self.outbox.post(Report::CutBack(f64::NEG_INFINITY));
                self.publish();
                Ok(())
            }
            (Built::Operators(prepared), Some(run)) => run.adopt(*prepared),
            (Built::Past(simulation, entry), Some(run)) => {
                run.simulation = *simulation;
                run.return_to(&entry, &self.outbox)
            }
            (_, None) => Ok(()),
        }
    }

    fn play(&mut self) -> Result<()> {
        if self.run.as_ref().is_some_and(Run::is_waiting_for_encoder) {
            self.next_step = Instant::now() + FULL_CHANNEL_WAIT;
            return Ok(());
        }
        let advanced = self.step()?;
        let now = Instant::now();
        let earliest = now.checked_sub(MOST_CATCH_UP).unwrap_or(now);
        let wait = self.speed_limit.map_or(0.0, |limit| (advanced / limit).clamp(0.0, 2.0));
        self.next_step = self.next_step.max(earliest) + Duration::from_secs_f64(wait);
        Ok(())
    }

    /// Returns the simulated time that passed, in units of L/U.
    fn step(&mut self) -> Result<f64> {
        while let Some(change) =
            self.run.as_mut().and_then(|run| run.schedule.take_due(&run.simulation))
        {
            self.attempt(|worker| worker.execute(Command::Change(change)));
        }
        self.request_mesh_if_due();
        let Some(run) = &mut self.run else { return Ok(0.0) };
        let before = run.simulation.time();
        let stepped = run.step(&self.outbox);
        self.playing &= stepped.is_ok() && !run.schedule.take_end(&run.simulation);
        stepped.map(|()| {
            (run.simulation.time() - before) / run.simulation.case().problem.reference.time()
        })
    }

    /// Pauses on the last stored state, with operators built afresh.
    fn recover(&mut self, cause: &str) {
        self.playing = false;
        self.has_changed = false;
        self.outbox.fail(format!("{cause}; it is paused on the last good flow"));
        if let Some(entry) = self.run.as_ref().and_then(|run| run.timeline.last().cloned()) {
            self.rebuild(entry);
        }
    }

    fn publish(&mut self) {
        (self.has_changed, self.published) = (false, Instant::now());
        let Some(run) = &mut self.run else { return };
        // The snapshot reads the probes once more, so the reports are posted after it.
        let mut status = run.status(self.playing);
        run.post_reports(&self.outbox);
        status.run = self.runs;
        status.executed = self.received - self.waiting.len() as u64;
        status.preparing = self.pending.is_some();
        if let Some(Pending::Operators(_, degree)) = self.pending {
            status.degree = degree;
        }
        self.outbox.publish(status);
    }
}
