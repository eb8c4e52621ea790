//! The staggered semi-implicit DG scheme of Tavelli and Dumbser (2014). Numbers in brackets are
//! their equations, and docs/method.md goes from their symbols to this code.
//!
//! Each of these layers uses only those before it.
//!
//! 1. `problem` says what is to be solved. `simd`, `linear` and `space` are the tools.
//! 2. `convection`, `viscosity`, `pressure`, `body_force` and `stokes` are one term each, and
//!    `operators` holds them all.
//! 3. `control` measures the flow's scales, and plans a step from them.
//! 4. `momentum`, `motion` and `transport` borrow the operators to advance the flow, the bodies
//!    and the scalars.
//! 5. A [`Solver`] owns all that. `step` is the sequence of a step.
//! 6. `steady` borrows a solver to find a steady flow and its modes.
//!
//! A constant that is called *empirical* has no derivation. scripts/solver_constants.py halves and
//! doubles each of them on a range of flows, and docs/architecture.md has what that changes.

// The kernels index several arrays by one constant-bound counter, which is what lets them unroll.
#![allow(clippy::needless_range_loop)]

mod body_force;
mod changes;
mod clock;
mod control;
mod convection;
mod fields;
mod forces;
mod linear;
mod memory;
mod momentum;
mod monitor;
mod motion;
mod operators;
mod options;
mod pressure;
mod problem;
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

pub use control::{LimitingCause, Limits, Plan, PlanError, Scales, Target, plan};
pub use forces::Load;
pub use memory::check_memory;
pub use momentum::StepError;
pub use motion::jump_error;
pub use operators::Work;
pub use options::{Precision, PressureSolver, Scheme};
pub use problem::{
    ANGLE, Condition, Controls, Diffusion, FREEDOMS, Freedom, Kinematics, Motion, Problem,
    Properties, Reference, ScalarCondition, ScalarSetup, Spring, UNITS, body_edges,
};
pub use simd::ThreadPool;
pub use space::{PlacedFormula, When, negligible_size};
pub use state::State;
pub use steady::{Eigenproblem, MOST_MODES, Mode, Newton, Progress, check_steady_memory};
pub use stroke::{Brush, Stroke};

use clock::Clock;
use control::StepControl;
use fields::Fields;
use monitor::SteadyMonitor;
use motion::BodyMotion;
use operators::Operators;
use simd::{Kernels, Vectors};
use timers::Timers;
use transport::Transport;

use crate::error::Result;
use crate::flow::Flow;

/// The operators of one problem at one degree, and the flow that they advance.
pub struct Solver {
    operators: Operators,
    controls: Controls,
    fields: Fields,
    clock: Clock,
    control: StepControl,
    bodies: Option<Box<BodyMotion>>,
    transport: Option<Box<Transport>>,
    monitor: SteadyMonitor,
    timers: Timers,
    vectors: Vectors,
    /// It was asked for mixed precision, but the flow has needed double.
    has_left_mixed: bool,
}

impl Solver {
    /// Builds the operators. It holds no flow until it is started or restored.
    pub fn new(problem: Problem, controls: Controls, threads: usize) -> Result<Self> {
        let mixed = problem.may_be_mixed();
        Self::with_kernels(problem, controls, threads, Vectors::allowed(), mixed)
    }

    fn with_kernels(
        problem: Problem,
        controls: Controls,
        threads: usize,
        vectors: Vectors,
        mixed: bool,
    ) -> Result<Self> {
        controls.check()?;
        let kernels = Kernels::new(controls.degree, vectors, mixed);
        let mut operators = Operators::new(problem, kernels, threads)?;
        let bodies = BodyMotion::new(&mut operators)?;
        let fields = Fields::new(&operators.space, operators.problem.is_forced());
        let mut solver = Self {
            control: StepControl::new(&operators, Limits::of(controls.degree)),
            transport: Transport::new(&operators, controls.nu),
            monitor: SteadyMonitor::new(&fields.velocity.rounded),
            clock: Clock::default(),
            timers: Timers::default(),
            has_left_mixed: false,
            operators,
            controls,
            fields,
            bodies,
            vectors,
        };
        solver.find_time_data();
        Ok(solver)
    }

    pub fn problem(&self) -> &Problem {
        &self.operators.problem
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    pub fn time(&self) -> f64 {
        self.clock.time
    }

    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    /// The length of the last step.
    pub fn dt(&self) -> f64 {
        self.clock.dt
    }

    /// The one that is in use.
    pub fn precision(&self) -> Precision {
        if self.operators.space.kernels.is_mixed() { Precision::Mixed } else { Precision::Double }
    }

    /// All that the next step is planned from.
    pub fn scales(&self) -> Scales {
        self.control.scales(&self.operators.problem, self.controls, self.clock)
    }

    /// The step that each dual cell alone would allow.
    pub fn step_limits(&self) -> Vec<f64> {
        self.control.cell_step_limits(&self.operators.space, &self.scales())
    }

    /// Whether the flow has stopped changing.
    pub fn is_steady(&self) -> bool {
        self.monitor.is_steady()
            && self.transport.as_ref().is_none_or(|transport| transport.is_steady())
    }

    /// Whether the boundary data and the forces stay as they are until `end`.
    pub fn has_constant_data_until(&self, end: f64) -> bool {
        self.control.time_data.are_constant(self.clock.time, end, self.controls.nu)
    }

    /// Whether steps of `dt` from now on pass over much of a pulse or a wave in the data.
    pub fn skips_data(&self, dt: f64) -> bool {
        self.control.time_data.are_skipped(self.clock.time, dt, self.controls.nu)
    }

    /// If the problem has motion.
    pub fn kinematics(&self) -> Option<Kinematics> {
        self.operators.boundaries.kinematics()
    }

    /// In the mesh's frame.
    pub fn flow(&self) -> Flow {
        self.state().flow(&self.operators.space.mesh)
    }

    /// Likewise, with the velocity relative to the mesh.
    pub fn relative_flow(&self) -> Flow {
        let mut flow = self.flow();
        if let Some(of_mesh) = self.kinematics().map(|now| now.mesh_velocity()) {
            flow.nodes()
                .zip(&mut flow.velocity)
                .for_each(|(at, velocity)| *velocity -= of_mesh(at));
        }
        flow
    }

    /// The names of the no-slip walls.
    pub fn walls(&self) -> &[String] {
        &self.operators.walls.names
    }

    /// The force on each of [`Self::walls`], in the laboratory's axes.
    pub fn loads(&self, out: &mut [Load]) {
        let Operators { space, boundaries, laplacian, walls, .. } = &self.operators;
        let friction = walls.friction(space, boundaries, laplacian, self.controls.nu);
        friction.loads(&self.fields, &self.clock, out);
    }

    /// κ∫∂T/∂n on each of the mesh's boundaries, which is positive where the fluid is heated.
    pub fn heat_fluxes(&self, out: &mut [f64]) {
        if let Some(transport) = self.transport.as_ref().filter(|_| !out.is_empty()) {
            transport.heat_fluxes(&self.operators, self.controls, out);
        }
    }

    /// The largest net flux out of a triangle, over the reference speed times the reference length.
    pub fn mass_defect(&mut self) -> f64 {
        self.operators.mass_defect(&self.fields)
    }

    /// The seconds spent in each phase of the step.
    pub fn stage_times(&self) -> Vec<(&'static str, f64)> {
        self.timers.seconds(self.transport.is_some())
    }

    pub fn work(&self) -> Work {
        self.operators.work()
    }
}
