//! Flows that can be sampled.

use std::sync::Mutex;
use std::thread;

use glam::DVec2;

use crate::mesh::TriangleId;

/// A design choice: a task must be large enough to outweigh handing it to another thread.
const POINTS_A_TASK: usize = 4096;

/// The velocity and pressure at one instant. It does not change as the simulation goes on.
#[derive(Clone, Debug)]
pub struct Flow(pub(super) crate::flow::Flow);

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

/// A disturbance of a steady flow that goes as exp((growth + i·omega)t).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mode {
    /// Above zero, the flow is unstable.
    pub growth: f64,
    /// In radians per unit time; never negative.
    pub omega: f64,
    /// omega·L/2πU.
    pub strouhal: f64,
    /// Of the eigenvalue problem, relative to the mode.
    pub residual: f64,
    /// The real and the imaginary part.
    pub shape: [Flow; 2],
}

impl Flow {
    /// The flow at (x, y), or `None` outside the fluid.
    pub fn sample(&self, x: f64, y: f64) -> Option<Sample> {
        Some(self.sample_in(self.0.mesh.locate(DVec2::new(x, y))?, [x, y]))
    }

    /// The flow at many points, on all cores.
    pub fn sample_all(&self, points: &[[f64; 2]]) -> Vec<Option<Sample>> {
        let mut samples = vec![None; points.len()];
        let tasks = Mutex::new(samples.chunks_mut(POINTS_A_TASK).zip(points.chunks(POINTS_A_TASK)));
        let next = || tasks.lock().ok()?.next();
        let work = || {
            while let Some((samples, points)) = next() {
                for (sample, &[x, y]) in samples.iter_mut().zip(points) {
                    *sample = self.sample(x, y);
                }
            }
        };
        let threads = match points.len().div_ceil(POINTS_A_TASK) {
            0 | 1 => 1,
            tasks => tasks.min(thread::available_parallelism().map_or(1, usize::from)),
        };
        // A pool that outlived the call would have no threads in a forked child, and wait for ever.
        thread::scope(|scope| {
            // This thread does the share of any that cannot be started.
            (1..threads).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, work));
            work();
        });
        samples
    }

    /// Whether it has a temperature, and dye.
    pub fn carries(&self) -> [bool; 2] {
        self.0.scalars.present
    }

    fn sample_in(&self, triangle: TriangleId, point: [f64; 2]) -> Sample {
        let sample = self.0.sample_in(triangle, point.into());
        let [temperature, dye] = sample.scalars;
        Sample {
            velocity: sample.velocity.into(),
            pressure: sample.pressure,
            vorticity: sample.vorticity(),
            temperature,
            dye,
        }
    }
}
