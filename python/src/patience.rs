//! Looking for Ctrl-C while the GIL is released.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// A look takes the GIL, which another thread may hold for some milliseconds.
const INTERVAL: Duration = Duration::from_millis(100);

/// When it last looked, or else what a signal's handler has raised.
pub struct Patience(Mutex<PyResult<Instant>>);

impl Patience {
    pub fn new() -> Self {
        Self(Mutex::new(Ok(Instant::now())))
    }

    pub fn lasts(&self) -> bool {
        let Ok(mut state) = self.0.lock() else { return false };
        if state.as_ref().is_ok_and(|looked| looked.elapsed() > INTERVAL) {
            *state = Python::attach(|py| py.check_signals()).map(|()| Instant::now());
        }
        state.is_ok()
    }

    pub fn end(self) -> PyResult<()> {
        self.0.into_inner().map_or(Ok(()), |state| state.map(drop))
    }
}
