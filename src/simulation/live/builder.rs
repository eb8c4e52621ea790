//! Slow set-up on a third thread, where a later request replaces an earlier one.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_channel::{Receiver, Sender};

use super::allocator::return_holes;
use crate::error::{Error, Result};

type Job<T> = (Box<dyn FnOnce() -> Result<T> + Send>, Sender<Result<T>>);

pub struct Builder<T> {
    jobs: Sender<Job<T>>,
    awaited: Option<Receiver<Result<T>>>,
}

impl<T: Send + 'static> Builder<T> {
    pub fn new() -> Self {
        let (jobs, queue) = crossbeam_channel::unbounded::<Job<T>>();
        std::thread::spawn(move || {
            while let Ok(first) = queue.recv() {
                let (work, reply) = queue.try_iter().last().unwrap_or(first);
                let built = catch_unwind(AssertUnwindSafe(work));
                _ = reply.send(built.unwrap_or_else(|panic| Err(panic_error(&*panic))));
                return_holes();
            }
        });
        Self { jobs, awaited: None }
    }

    pub fn request(&mut self, work: impl FnOnce() -> Result<T> + Send + 'static) {
        let (reply, awaited) = crossbeam_channel::bounded(1);
        self.awaited = Some(awaited);
        _ = self.jobs.send((Box::new(work), reply));
    }

    pub fn cancel(&mut self) {
        self.awaited = None;
    }

    pub fn awaited(&self) -> Option<&Receiver<Result<T>>> {
        self.awaited.as_ref()
    }

    pub fn take(&mut self) -> Option<Result<T>> {
        let built = self.awaited.as_ref()?.try_recv().ok()?;
        self.awaited = None;
        Some(built)
    }
}

/// A caught panic as an error.
pub fn panic_error(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
    Error::run(format!("the solver stopped on an internal error ({text})"))
}
