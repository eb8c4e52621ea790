//! The staggered semi-implicit DG scheme of Tavelli and Dumbser (2014). Numbers in brackets are
//! their equations, and docs/method.md goes from their symbols to this code.
//!
//! A [`Solver`] holds the operators of one [`Problem`] and the flow that they advance. `step` is
//! the sequence of a step, whose phases are `convection`, `viscosity` and `pressure`, or for
//! the last two `stokes`, and then `transport` of heat and dye. `motion` moves the bodies, and `pace` is the step's length.
//! These rest on `space`, `linear` and `simd`, in that order.

// The kernels index several arrays by one constant-bound counter, which is what lets them unroll.
#![allow(clippy::needless_range_loop)]

mod body_force;
mod convection;
mod fields;
mod linear;
mod memory;
mod monitor;
mod motion;
mod mounting;
mod options;
mod pace;
mod precision;
mod pressure;
mod problem;
mod report;
mod retune;
mod scalar;
mod simd;
mod space;
mod start;
mod state;
mod steady;
mod step;
mod stokes;
mod stroke;
#[cfg(test)]
mod tests;
mod timers;
mod transport;
mod viscosity;

pub use memory::check_memory;
pub use mounting::{ANGLE, FREEDOMS, Freedom, Kinematics, Motion, Spring, UNITS, body_edges};
pub use options::{Precision, PressureSolver, Scheme};
pub use pace::{LimitingCause, Limits};
pub use problem::{Condition, Controls, Problem, Reference};
pub use report::{Load, Work};
pub use scalar::{Diffusion, Properties, ScalarCondition, ScalarSetup};
pub use simd::ThreadPool;
pub use state::State;
pub use steady::{MOST_MODES, Mode, Progress, check_steady_memory};
pub use step::StepError;
pub use stroke::{Brush, Stroke};
pub use transport::ScalarState;

use body_force::BodyForce;
use convection::RungeKutta;
use fields::Fields;
use monitor::SteadyMonitor;
use motion::Mover;
use pace::Pace;
use pressure::Projection;
use report::Gauges;
use simd::{Kernels, Vectors};
use space::{Boundaries, Space};
use state::Clock;
use stokes::Stokes;
use timers::Timers;
use transport::{Setting, Transport};
use viscosity::{Flux, Implicit, Laplacian};

use crate::error::Result;

/// With fewer, a thread would lose more time in waiting than it saves.
const TRIANGLES_A_THREAD: usize = 100;
/// A larger pressure factor does not stay in the cache, so it is rounded in double precision too.
const MOST_EXACT_ENTRIES: usize = 3 << 20;

/// The operators of one problem at one degree, and the flow that they advance.
pub struct Solver {
    problem: Problem,
    controls: Controls,
    pool: ThreadPool,
    space: Space,
    boundaries: Boundaries,
    body_force: Option<BodyForce>,
    runge_kutta: RungeKutta,
    laplacian: Laplacian,
    implicit: Implicit,
    projection: Projection,
    stokes: Option<Box<Stokes>>,
    transport: Option<Box<Transport>>,
    mover: Option<Box<Mover>>,
    pace: Pace,
    gauges: Gauges,
    fields: Fields,
    clock: Clock,
    monitor: SteadyMonitor,
    vectors: Vectors,
    /// It has left mixed precision for double.
    is_widened: bool,
    timers: Timers,
}

impl Solver {
    /// Builds the operators. It holds no flow until it is started or restored.
    pub fn new(problem: Problem, controls: Controls, threads: usize) -> Result<Self> {
        let mixed = problem.may_be_mixed();
        Self::with_kernels(problem, controls, threads, (Vectors::allowed(), mixed))
    }

    fn with_kernels(
        problem: Problem,
        controls: Controls,
        threads: usize,
        (vectors, mixed): (Vectors, bool),
    ) -> Result<Self> {
        controls.check()?;
        check_memory(problem.mesh.triangles.len(), controls.degree)?;
        let mut pool =
            ThreadPool::new(threads.min(1 + problem.mesh.triangles.len() / TRIANGLES_A_THREAD));
        let kernels = Kernels::new(controls.degree, vectors, mixed);
        let space = Space::new(problem.mesh.clone(), kernels, pool.size())?;
        let boundaries = Boundaries::new(&space, &problem);
        let method = problem.pressure_solver.unwrap_or(match problem.scheme {
            Scheme::Stabilised => PressureSolver::Cholesky,
            Scheme::Paper => PressureSolver::Cg,
        });
        // First, so that the factorisation's work space is gone before the rest is allocated.
        let most_kept = if kernels.is_mixed() { 0 } else { MOST_EXACT_ENTRIES };
        let mut projection = Projection::new(&mut pool, &space, &boundaries, method, most_kept)?;
        let mover = Mover::new((&mut pool, &mut projection), &space, &problem, &boundaries)?;
        let laplacian = Laplacian::new(
            &space,
            boundaries.edges.iter().map(|edge| (edge.cell, edge.side)),
            Flux::of(problem.scheme, controls.degree),
        );
        let pace =
            Pace::new(&space, &problem, &boundaries, &laplacian, Limits::of(controls.degree));
        let fields = Fields::new(&space, problem.is_forced());
        let mut solver = Self {
            runge_kutta: RungeKutta::new(&space),
            implicit: Implicit::new(&space, &laplacian),
            stokes: None,
            mover,
            transport: Transport::new(Setting {
                space: &space,
                problem: &problem,
                boundaries: &boundaries,
                nu: controls.nu,
            }),
            pace,
            gauges: Gauges::new(&space, &problem, &boundaries),
            body_force: problem
                .body_force
                .as_ref()
                .map(|force| BodyForce::new(&space, &boundaries, force)),
            clock: Clock::default(),
            monitor: SteadyMonitor::new(&fields.velocity.rounded),
            fields,
            vectors,
            is_widened: false,
            timers: Timers::default(),
            problem,
            controls,
            pool,
            space,
            boundaries,
            laplacian,
            projection,
        };
        solver.watch_signals();
        Ok(solver)
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    /// Takes all but the degree, which belongs to the operators.
    pub fn set_controls(&mut self, controls: Controls) -> Result<()> {
        controls.check()?;
        let old = self.controls;
        self.controls = Controls { degree: old.degree, nu: old.nu, ..controls };
        if controls.properties != old.properties {
            self.clock.damped_steps = state::GENTLE_STEPS;
        }
        if (controls.nu, controls.properties) != (old.nu, old.properties) {
            self.change_viscosity(controls.nu)?;
            self.narrow_again()?;
        }
        Ok(())
    }

    pub fn time(&self) -> f64 {
        self.clock.time
    }

    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// Whether the flow has stopped changing.
    pub fn is_steady(&self) -> bool {
        self.monitor.is_steady()
            && self.transport.as_ref().is_none_or(|transport| transport.is_steady())
    }

    /// The length of the last step.
    pub fn dt(&self) -> f64 {
        self.clock.dt
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }
}
