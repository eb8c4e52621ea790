use std::time::{Duration, Instant};

use super::*;
use crate::case::Case;
use crate::settings::{Change, Event};
use crate::simulation::Schedule;

/// Only a stalled solver thread takes this long.
const TIMEOUT: Duration = Duration::from_secs(120);

/// The solver thread as the window drives it.
pub struct Driver {
    pub live: Live,
    pub failures: Vec<String>,
    /// The times of the force samples that came and were not cut back.
    pub force_times: Vec<f64>,
}

impl Driver {
    pub fn new() -> Self {
        let mut live = Live::spawn(Arc::new(|| {}));
        live.send(Command::SnapshotInterval(Duration::from_millis(2)));
        Self { live, failures: Vec::new(), force_times: Vec::new() }
    }

    pub fn load(&mut self, case: Case, schedule: Schedule) {
        self.live
            .send(Command::Load(Box::new(|| Ok((Simulation::new(Arc::new(case), 1)?, schedule)))));
    }

    /// The first status after the commands so far that is `wanted`.
    pub fn until(&mut self, wanted: impl Fn(&Status) -> bool) -> Status {
        let deadline = Instant::now() + TIMEOUT;
        loop {
            let status =
                self.live.statuses.recv_deadline(deadline).expect("the solver thread has stalled");
            for report in self.live.take_reports() {
                match report {
                    Report::Failure(text) => self.failures.push(text),
                    Report::CutBack(time) => self.force_times.retain(|&sample| sample <= time),
                    Report::Forces(forces) => self.force_times.extend(forces.times),
                    Report::Notice(_) | Report::Readings(_) => {}
                }
            }
            if self.live.is_current(&status) && wanted(&status) {
                return status;
            }
        }
    }

    pub fn after(&mut self, commands: impl IntoIterator<Item = Command>) -> Status {
        commands.into_iter().for_each(|command| self.live.send(command));
        self.until(|status| !status.playing && !status.preparing)
    }
}

fn cavity(schedule: Schedule) -> Driver {
    let mut driver = Driver::new();
    driver.load(Case::load("cavity").unwrap(), schedule);
    driver
}

fn steps(count: usize) -> impl Iterator<Item = Command> {
    (0..count).map(|_| Command::Step)
}

#[test]
fn a_schedule_is_followed_and_no_force_sample_is_lost() {
    let changes = vec![Event { time: 0.5, change: Change::Re(250.0) }];
    let mut driver = cavity(Schedule { pending: changes, end: Some(2.0), ..Schedule::default() });
    let last = driver.after([Command::Play]);
    assert_eq!((last.snapshot.time, last.snapshot.controls.nu), (2.0, 0.004));
    assert_eq!(last.span.marks, [(0.5, "Re 250".to_owned())]);
    assert_eq!(driver.force_times, driver.live.finish().unwrap().history().times);
}

#[test]
fn a_later_degree_replaces_an_earlier_one_and_the_flow_continues() {
    let mut driver = cavity(Schedule::default());
    let before = driver.after(steps(100)).snapshot;
    let after =
        driver.after([5, 1, 4].map(|degree| Command::Change(Change::Degree(degree)))).snapshot;
    assert_eq!((after.flow.degree, after.time), (4, before.time));
    let [old, new] =
        [before, after].map(|snapshot| snapshot.flow.sample((0.0, 0.3).into()).unwrap().velocity);
    assert!(old.length() > 0.02 && old.distance(new) < 0.1 * old.length());
}

#[test]
fn resuming_from_a_rewound_state_reproduces_the_first_pass() {
    // The second time the way back crosses a change of degree, so the operators are rebuilt.
    for degree in [3, 2] {
        let mut driver = cavity(Schedule::default());
        let first = driver.after(steps(150)).snapshot;
        let times = driver.force_times.clone();
        driver.after([Command::Change(Change::Degree(degree)), Command::Change(Change::Re(700.0))]);
        let past = driver.after(steps(5).chain([Command::Rewind(first.time / 2.0)]));
        assert!(past.rewound && past.snapshot.controls == first.controls);
        let left = times.iter().filter(|&&time| time > past.snapshot.time).count();
        let second = driver.after(steps(left));
        assert!(left > 30 && second.span.marks.is_empty());
        let pairs = second.snapshot.flow.velocity.iter().zip(&first.flow.velocity);
        assert!(pairs.map(|(a, b)| a.distance(*b)).fold(0.0, f64::max) < 1e-12);
        assert!((second.snapshot.time - first.time).abs() < 1e-12);
        assert!(driver.force_times.len() == times.len() && driver.force_times.is_sorted());
    }
}

#[test]
fn the_time_line_thins_old_states_to_its_cap() {
    let mut driver = cavity(Schedule { end: Some(12.0), ..Schedule::default() });
    let cap = 12 * driver.after([Command::Pause]).span.bytes;
    let span = driver.after([Command::Capacity(cap), Command::Play]).span;
    assert!(span.bytes <= cap && span.stored.len() == 12 && span.start == 0.0);
    assert!(span.stored[1] - span.stored[0] > 2.0 * (span.stored[11] - span.stored[10]));
}

#[test]
fn frames_come_at_even_times_however_slowly_they_are_taken() {
    let mut driver = cavity(Schedule::default());
    let (frames, taken) = crossbeam_channel::bounded(1);
    driver.live.send(Command::Record(Some(Recording { every: 0.125, frames })));
    driver.live.send(Command::Play);
    for frame in 0..6 {
        std::thread::sleep(Duration::from_millis(10));
        assert_eq!(taken.recv_timeout(TIMEOUT).unwrap().time, 0.125 * f64::from(frame));
    }
    drop(taken);
    driver.until(|status| status.snapshot.time > 2.0);
}

#[test]
fn a_panic_pauses_on_a_good_flow_that_can_go_on() {
    let mut driver = cavity(Schedule::default());
    let before = driver.after(steps(100)).snapshot.time;
    let paused = driver.after([Command::Play, Command::Visit(Box::new(|_| panic!("on purpose")))]);
    assert!(driver.failures[0].contains("on purpose") && paused.snapshot.time > before - 0.3);
    driver.live.send(Command::Play);
    driver.until(|status| status.snapshot.time > before + 1.0);
}

#[test]
fn a_refused_command_or_case_leaves_the_run_as_it_was() {
    let mut driver = cavity(Schedule::default());
    let unknown = Command::Load(Box::new(|| Err(Case::load("no-such-case").unwrap_err())));
    driver.after([Command::Step]);
    let last = driver.after([
        unknown,
        Command::Change(Change::Theta(2.0)),
        Command::Change(Change::Degree(9)),
        Command::Step,
    ]);
    assert_eq!((driver.failures.len(), last.run, last.timed_steps), (3, 1, 2));
}
