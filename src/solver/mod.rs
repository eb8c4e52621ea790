//! The staggered semi-implicit DG scheme. docs/method.md goes from the equations to these files.

// The kernels index several arrays by one constant-bound counter, which is what lets them unroll.
#![allow(clippy::needless_range_loop)]

mod boundary;
mod buffer;
mod cholesky;
mod convection;
mod diffusion;
mod dissection;
mod explicit;
mod factor;
mod field;
mod fields;
mod gradient;
mod hessenberg;
mod krylov;
mod lanes;
mod layout;
mod lookahead;
mod matrix;
mod memory;
mod metric;
mod modal;
mod own_blocks;
mod pace;
mod pass;
mod problem;
mod projection;
mod report;
mod space;
mod stages;
mod start;
mod state;
mod step;
mod stored;
mod team;
mod tensor;
#[cfg(test)]
mod tests;
mod viscosity;
mod viscous_flux;
mod viscous_passes;

pub use memory::check_memory;
pub use problem::{Condition, Controls, PressureSolver, Problem, Reference, Scheme};
pub use report::{Load, Work};
pub use state::State;
pub use step::StepError;
pub use team::Team;

use boundary::Boundaries;
use cholesky::LARGEST_EXACT_BYTES;
use diffusion::Diffusion;
use explicit::Explicit;
use field::Field;
use fields::Fields;
use lanes::Kernels;
use pace::Pace;
use projection::Projection;
use report::Gauges;
use space::Space;
use state::Clock;
use viscosity::Viscosity;
use viscous_flux::Flux;

use crate::error::Result;

/// The operators of one problem at one degree, and the flow that they advance.
pub struct Solver {
    problem: Problem,
    controls: Controls,
    team: Team,
    space: Space,
    boundaries: Boundaries,
    viscosity: Viscosity,
    explicit: Explicit,
    diffusion: Diffusion,
    projection: Projection,
    pace: Pace,
    gauges: Gauges,
    fields: Fields,
    /// The body force as it stands in the forcing, and room for the next.
    body_force: Option<[Field; 2]>,
    clock: Clock,
    /// Seconds spent in each of [`step::PHASES`].
    seconds: [f64; step::PHASES.len()],
}

impl Solver {
    /// Builds the operators. It holds no flow until it is started or restored.
    pub fn new(problem: Problem, controls: Controls, threads: usize) -> Result<Self> {
        Self::with_kernels(problem, controls, threads, true)
    }

    fn with_kernels(
        problem: Problem,
        controls: Controls,
        threads: usize,
        vectorised: bool,
    ) -> Result<Self> {
        controls.check()?;
        check_memory(problem.mesh.triangles.len(), controls.degree)?;
        let mut team = Team::new(threads);
        let kernels = Kernels::new(controls.degree, vectorised);
        let space = Space::new(problem.mesh.clone(), kernels, team.size())?;
        let boundaries = Boundaries::new(&space, &problem);
        let method = problem.pressure_solver.unwrap_or(match problem.scheme {
            Scheme::Stabilised => PressureSolver::Cholesky,
            Scheme::Paper => PressureSolver::Cg,
        });
        // First, so that the factorisation's work space is gone before the rest is allocated.
        let projection =
            Projection::new(&mut team, &space, &boundaries, method, LARGEST_EXACT_BYTES)?;
        let mut viscosity = Viscosity::new(&space, &boundaries, Flux::Paper);
        // The pace's constants were measured with the paper's flux.
        let pace = Pace::new(&space, &problem, &boundaries, &viscosity);
        if Flux::of(problem.scheme, controls.degree) == Flux::Symmetric {
            viscosity = Viscosity::new(&space, &boundaries, Flux::Symmetric);
        }
        Ok(Self {
            explicit: Explicit::new(&space),
            diffusion: Diffusion::new(&space, &viscosity),
            pace,
            gauges: Gauges::new(&space, &problem, &boundaries),
            fields: Fields::new(&space),
            body_force: problem.body_force.as_ref().map(|_| [(); 2].map(|()| space.vector_field())),
            clock: Clock::default(),
            seconds: Default::default(),
            problem,
            controls,
            team,
            space,
            boundaries,
            viscosity,
            projection,
        })
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    /// Takes ν, θ and the fixed step from `controls`. The degree belongs to the operators.
    pub fn set_controls(&mut self, controls: Controls) -> Result<()> {
        controls.check()?;
        if (controls.nu - self.controls.nu).abs() > 0.25 * self.controls.nu {
            self.clock.damped_steps = start::GENTLE_STEPS;
        }
        self.controls = Controls { degree: self.controls.degree, ..controls };
        self.update_pace();
        Ok(())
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
}
