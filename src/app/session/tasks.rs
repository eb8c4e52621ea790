//! Slow work off the window's thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use egui::{ColorImage, Context};

use crate::case::Case;
use crate::error::{Error, Result};

/// Asks the window for a frame, from any thread.
#[derive(Clone, Default)]
pub struct Waker(Arc<Mutex<Option<Context>>>);

impl Waker {
    pub fn attach(&self, context: &Context) {
        if let Ok(mut attached) = self.0.lock() {
            *attached = Some(context.clone());
        }
    }

    pub fn wake(&self) {
        if let Some(context) = self.0.lock().ok().and_then(|attached| attached.clone()) {
            // With no delay at all, egui draws two frames.
            context.request_repaint_after(Duration::from_micros(1));
        }
    }
}

pub enum Outcome {
    Nothing,
    Done(String),
    Clipboard(ColorImage),
    Chosen(PathBuf),
    Edited(Edited),
}

/// A case made in the background.
pub struct Edited {
    /// Tells it from the edits before and after it.
    pub ticket: Arc<()>,
    pub case: Result<Box<Case>>,
    /// The case file was saved, so its settings count too.
    pub reloaded: bool,
}

/// Hands an outcome to the window.
#[derive(Clone)]
pub struct Reporter {
    outcomes: Sender<Result<Outcome>>,
    waker: Waker,
}

impl Reporter {
    pub fn report(&self, outcome: Result<Outcome>) {
        _ = self.outcomes.send(outcome);
        self.waker.wake();
    }
}

pub struct Tasks {
    pub reporter: Reporter,
    outcomes: Receiver<Result<Outcome>>,
    running: Vec<JoinHandle<()>>,
}

impl Tasks {
    pub fn new(waker: Waker) -> Self {
        let (sender, outcomes) = crossbeam_channel::unbounded();
        Self { reporter: Reporter { outcomes: sender, waker }, outcomes, running: Vec::new() }
    }

    /// The program does not end before `work` has.
    pub fn spawn(&mut self, work: impl FnOnce() -> Result<Outcome> + Send + 'static) {
        let reporter = self.reporter.clone();
        self.running.retain(|task| !task.is_finished());
        self.running.push(std::thread::spawn(move || {
            let fault = |_| Err(Error::run("a task stopped on an internal error; the run goes on"));
            reporter.report(catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(fault));
        }));
    }

    pub fn finished(&self) -> Vec<Result<Outcome>> {
        self.outcomes.try_iter().collect()
    }

    pub fn wait(&mut self) {
        self.running.drain(..).for_each(|task| _ = task.join());
    }
}
