//! The Rust API for Python, one to one. `python/eddyscope` wraps it in an idiomatic interface.
//!
//! Arrays cross as bytes of f64. Whatever may take long runs without the GIL, and
//! checks for Ctrl-C meanwhile.

mod arrays;
mod interrupt;
mod settings;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;

use eddyscope::Error;
use eddyscope::internals::{Parameter, write_all_but_still};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use arrays::{from_numbers, sampled, to_points};
use interrupt::{Interrupt, in_background};

pyo3::create_exception!(eddyscope, InputError, PyValueError, "A setting or a file is wrong.");
pyo3::create_exception!(
    eddyscope,
    RunError,
    PyRuntimeError,
    "The input was accepted, but the run failed."
);

fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        other => RunError::new_err(other.to_string()),
    }
}

#[pyclass(frozen, module = "eddyscope._native")]
struct Settings(eddyscope::internals::Settings);

#[pymethods]
impl Settings {
    #[new]
    fn new(
        keywords: &Bound<PyDict>,
        keys: Vec<(String, String)>,
        events: Vec<String>,
    ) -> PyResult<Self> {
        settings::from_python(keywords, &keys, &events)?.map(Self).map_err(raised)
    }
}

#[pyclass(frozen, module = "eddyscope._native")]
struct Flow(eddyscope::Flow);

/// All of a simulation at one instant, for `Simulation.restore`.
#[pyclass(frozen, module = "eddyscope._native")]
struct State(eddyscope::State);

#[pyclass(frozen, module = "eddyscope._native")]
struct Simulation(Mutex<eddyscope::Simulation>);

#[pymethods]
impl Flow {
    fn carries(&self) -> [bool; 2] {
        self.0.carries()
    }

    fn sample<'py>(&self, py: Python<'py>, points: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        sampled(py, &self.0, points)
    }
}

impl Simulation {
    /// Does `work` without the GIL.
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut eddyscope::Simulation, &Interrupt) -> eddyscope::Result<T> + Send,
    ) -> PyResult<T> {
        let interrupt = Interrupt::new();
        let result = py.detach(|| match self.0.try_lock() {
            Ok(mut run) => Some(work(&mut run, &interrupt)),
            Err(std::sync::TryLockError::Poisoned(run)) => {
                Some(work(&mut run.into_inner(), &interrupt))
            }
            Err(std::sync::TryLockError::WouldBlock) => None,
        });
        interrupt.end()?;
        result
            .ok_or_else(|| {
                RunError::new_err("another thread is using this simulation; give each its own")
            })?
            .map_err(raised)
    }
}

#[pymethods]
impl Simulation {
    #[staticmethod]
    fn open(py: Python, name: PathBuf, settings: &Settings) -> PyResult<Self> {
        let settings = settings.0.clone();
        Ok(Self(in_background(py, move |_| settings.open(&name))?.map_err(raised)?.into()))
    }

    #[staticmethod]
    fn from_text(py: Python, text: String, settings: &Settings) -> PyResult<Self> {
        let settings = settings.0.clone();
        Ok(Self(in_background(py, move |_| settings.open_text(&text))?.map_err(raised)?.into()))
    }

    fn step(&self, py: Python, count: u64) -> PyResult<()> {
        self.with(py, |run, interrupt| {
            (0..count).take_while(|_| interrupt.is_clear()).try_for_each(|_| run.step())
        })
    }

    fn advance_to(&self, py: Python, time: f64) -> PyResult<()> {
        self.with(py, |run, interrupt| run.advance_while(time, || interrupt.is_clear()))
    }

    fn time(&self, py: Python) -> PyResult<f64> {
        self.with(py, |run, _| Ok(run.time()))
    }

    fn settings(&self, py: Python) -> PyResult<Vec<(&'static str, f64)>> {
        let changes = self.with(py, |run, _| Ok(run.settings()))?;
        Ok(changes.into_iter().map(Parameter::name_and_value).collect())
    }

    fn apply(&self, py: Python, name: &str, value: f64) -> PyResult<()> {
        let unknown = || InputError::new_err(format!("there is no parameter `{name}`"));
        let parameter = Parameter::named(name).ok_or_else(unknown)?;
        self.with(py, |run, _| run.apply(parameter.change_to(value)?))
    }

    fn define(&self, py: Python, name: &str, value: f64) -> PyResult<()> {
        self.with(py, |run, _| run.define(name, value))
    }

    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        Ok(from_numbers(py, self.with(py, |run, _| Ok(run.nodes()))?.as_flattened()))
    }

    fn set_velocity(&self, py: Python, velocity: &[u8]) -> PyResult<()> {
        self.with(py, |run, _| run.set_velocity(&to_points(velocity)))
    }

    fn state(&self, py: Python) -> PyResult<State> {
        self.with(py, |run, _| Ok(State(run.state())))
    }

    fn restore(&self, py: Python, state: &State) -> PyResult<()> {
        self.with(py, |run, _| run.restore(&state.0))
    }

    fn steady(&self, py: Python) -> PyResult<()> {
        self.with(py, |run, interrupt| run.find_steady(|| interrupt.is_clear()))
    }

    fn modes(&self, py: Python, count: usize) -> PyResult<Vec<([f64; 4], [Flow; 2])>> {
        let modes =
            self.with(py, |run, interrupt| run.modes(count, || interrupt.is_clear()))?.into_iter();
        Ok(modes
            .map(|mode| {
                ([mode.growth, mode.omega, mode.strouhal, mode.residual], mode.shape.map(Flow))
            })
            .collect())
    }

    fn flow(&self, py: Python) -> PyResult<Flow> {
        self.with(py, |run, _| Ok(Flow(run.flow())))
    }

    fn coefficients(&self, py: Python, wall: &str) -> PyResult<Option<[f64; 2]>> {
        self.with(py, |run, _| Ok(run.coefficients(wall)))
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        self.with(py, |run, _| Ok(run.summary()))
    }

    fn history<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyByteArray>)>> {
        let columns = self.with(py, |run, _| Ok(run.history()))?;
        Ok(columns.into_iter().map(|(name, values)| (name, from_numbers(py, &values))).collect())
    }

    fn write(&self, py: Python, flags: Vec<OsString>) -> PyResult<()> {
        match self.with(py, |run, _| write_all_but_still(run, &flags))? {
            Some(still) => {
                in_background(py, |is_wanted| still.save_while(is_wanted))?.map_err(raised)
            }
            None => Ok(()),
        }
    }
}

#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    py.detach(|| eddyscope::internals::run_arguments(arguments, program))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add("RunError", module.py().get_type::<RunError>())?;
    module.add_class::<Flow>()?;
    module.add_class::<Settings>()?;
    module.add_class::<State>()?;
    module.add_class::<Simulation>()?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
