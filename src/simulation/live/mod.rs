//! A simulation on its own thread: commands in, statuses and reports out.
//!
//! Neither side waits for the other. Only the newest status is kept; reports are never dropped.

mod allocator;
mod budget;
mod builder;
mod message;
mod run;
#[cfg(test)]
mod soak;
#[cfg(test)]
mod tests;
mod timeline;
mod worker;

use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};

use super::Simulation;
pub use message::{Command, Recording, Report, Status};
pub use timeline::DEFAULT_CAPACITY;

/// The handle to the solver thread. The thread starts empty and paused.
pub struct Live {
    commands: Sender<Command>,
    statuses: Receiver<Status>,
    reports: Receiver<Report>,
    sent: u64,
    thread: JoinHandle<Option<Simulation>>,
}

impl Live {
    /// `wake` is called on the solver thread whenever there is something new to take.
    pub fn spawn(wake: Arc<dyn Fn() + Send + Sync>) -> Self {
        allocator::return_large_blocks();
        let (commands, received) = crossbeam_channel::unbounded();
        let (latest, statuses) = crossbeam_channel::bounded(1);
        let (outgoing, reports) = crossbeam_channel::unbounded();
        let outbox = message::Outbox { latest, unread: statuses.clone(), reports: outgoing, wake };
        let thread = std::thread::spawn(move || worker::Worker::new(outbox).serve(&received));
        Self { commands, statuses, reports, sent: 0, thread }
    }

    pub fn send(&mut self, command: Command) {
        self.sent += 1;
        // The thread outlives this end: it catches its own panics.
        _ = self.commands.send(command);
    }

    pub fn take_status(&self) -> Option<Status> {
        self.statuses.try_recv().ok()
    }

    pub fn take_reports(&self) -> Vec<Report> {
        self.reports.try_iter().collect()
    }

    /// Whether `status` was taken after every command so far was executed.
    pub fn is_current(&self, status: &Status) -> bool {
        status.executed == self.sent
    }

    /// Ends the thread after the step that it is in.
    pub fn finish(self) -> Option<Simulation> {
        drop(self.commands);
        self.thread.join().ok().flatten()
    }
}
