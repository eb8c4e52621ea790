//! Checking for Ctrl-C while the GIL is released.

use std::sync::Mutex;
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
