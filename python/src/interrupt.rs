//! Checking for Ctrl-C while the GIL is released.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// A check takes the GIL, which another thread may hold for Python's switch interval of 5 ms. This
/// keeps that wait to a twentieth of the time.
const INTERVAL: Duration = Duration::from_millis(100);

/// The time of the last check, or else the exception that a signal's handler has raised.
pub struct Interrupt(Mutex<PyResult<Instant>>);

impl Interrupt {
    pub fn new() -> Self {
        Self(Mutex::new(Ok(Instant::now())))
    }

    /// Whether no signal has raised an exception.
    pub fn is_clear(&self) -> bool {
        let Ok(mut state) = self.0.lock() else { return false };
        if state.as_ref().is_ok_and(|checked| checked.elapsed() > INTERVAL) {
            *state = Python::attach(|py| py.check_signals()).map(|()| Instant::now());
        }
        state.is_ok()
    }

    pub fn end(self) -> PyResult<()> {
        self.0.into_inner().map_or(Ok(()), |state| state.map(drop))
    }
}

/// Does `work` that seldom or never checks for Ctrl-C on a thread of its own, and waits for it
/// without the GIL. After Ctrl-C the work is left to end by itself, and the function that it is
/// given turns false.
pub fn in_background<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&dyn Fn() -> bool) -> T + Send + 'static,
) -> PyResult<T> {
    let (wanted, (done, result)) = (Arc::new(AtomicBool::new(true)), mpsc::channel());
    let is_wanted = Arc::clone(&wanted);
    let worker = std::thread::Builder::new()
        .spawn(move || _ = done.send(work(&|| is_wanted.load(Ordering::Relaxed))))?;
    py.detach(move || {
        loop {
            match result.recv_timeout(INTERVAL) {
                Ok(value) => return Ok(value),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                    .inspect_err(|_| wanted.store(false, Ordering::Relaxed))?,
                Err(RecvTimeoutError::Disconnected) => std::panic::resume_unwind(
                    worker.join().expect_err("only a panic sends nothing"),
                ),
            }
        }
    })
}
