//! The library's whole public face, in plain numbers.

use std::sync::Arc;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::simulation::{self, Change};

/// A running case.
pub struct Simulation(simulation::Simulation);

/// The velocity and pressure at one instant. It does not change as the simulation goes on.
#[derive(Clone, Debug)]
pub struct Flow(crate::flow::Flow);

/// The flow at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// (u, v).
    pub velocity: [f64; 2],
    /// Pressure over density.
    pub pressure: f64,
    /// ∂v/∂x − ∂u/∂y.
    pub vorticity: f64,
    /// If the case has heat.
    pub temperature: Option<f64>,
    /// If the case has dye.
    pub dye: Option<f64>,
}

impl Simulation {
    /// Builds the operators and starts at t = 0. It uses `threads` threads, at most one a core.
    pub fn new(case: &Case, threads: usize) -> Result<Self> {
        simulation::Simulation::new(Arc::new(case.clone()), threads).map(Self)
    }

    /// Takes one time step. After an error the simulation holds the last good flow.
    pub fn step(&mut self) -> Result<()> {
        self.0.step(f64::INFINITY)
    }

    /// Steps until the time is exactly `time`. A time that has passed changes nothing.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        if !time.is_finite() {
            return Err(Error::input(format!("cannot advance to t = {time}; give a finite time")));
        }
        self.0.run_to(time)
    }

    /// Changes a setting; the flow carries on from where it is.
    pub fn apply(&mut self, change: Change) -> Result<()> {
        self.0.apply(change)
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.0.time()
    }

    /// A copy of the present flow.
    pub fn flow(&self) -> Flow {
        Flow(self.0.flow())
    }

    /// The drag and lift coefficients of the no-slip wall with this name, if there is one.
    pub fn coefficients(&self, wall: &str) -> Option<[f64; 2]> {
        let index = self.0.history().walls.iter().position(|name| name == wall)?;
        Some(self.0.case().problem.reference.coefficient(self.0.loads()[index].total()).into())
    }
}

impl Flow {
    /// The flow at (x, y), or `None` outside the fluid.
    pub fn sample(&self, x: f64, y: f64) -> Option<Sample> {
        let sample = self.0.sample(glam::DVec2::new(x, y))?;
        let [temperature, dye] = sample.carried;
        Some(Sample {
            velocity: sample.velocity.into(),
            pressure: sample.pressure,
            vorticity: sample.vorticity(),
            temperature,
            dye,
        })
    }
}
