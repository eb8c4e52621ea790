//! The discrete operators of one problem at one degree, with their work space.

use super::body_force::BodyForce;
use super::convection::RungeKutta;
use super::fields::Fields;
use super::forces::WallForces;
use super::memory::check_memory;
use super::pressure::{Completion, Projection};
use super::problem::{Problem, Reference};
use super::simd::{Kernels, ThreadPool};
use super::space::{Boundaries, Space};
use super::stokes::Stokes;
use super::viscosity::{Flux, Implicit, Laplacian};
use crate::error::{Error, Result};

/// A thread's share of a pass must outlast handing it over, which takes about a microsecond. This
/// many triangles give some 3 µs a pass at degree 3. The number of threads changes no result.
const TRIANGLES_PER_THREAD: usize = 100;
/// A pressure factor of more entries, 24 MB, does not stay in a usual last-level cache, and so is
/// rounded to 32 bits in double precision too.
const MOST_EXACT_ENTRIES: usize = 3 << 20;

/// The step, the bodies, the scalars and Newton's method all borrow these.
pub struct Operators {
    pub problem: Problem,
    pub pool: ThreadPool,
    pub space: Space,
    pub boundaries: Boundaries,
    pub body_force: Option<BodyForce>,
    pub runge_kutta: RungeKutta,
    pub laplacian: Laplacian,
    pub implicit: Implicit,
    pub projection: Projection,
    /// Set up on first need, since most flows never have one.
    pub stokes: Option<Box<Stokes>>,
    pub walls: WallForces,
}

/// Counts since the operators were built.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Evaluations of convection, and viscous iterations, as whole sweeps of the mesh.
    pub stages: f64,
    pub viscous_iterations: f64,
    pub pressure_iterations: u64,
    pub factor_bytes: usize,
}

impl Operators {
    pub fn new(problem: Problem, kernels: Kernels, threads: usize) -> Result<Self> {
        let triangles = problem.mesh.triangles.len();
        check_memory(triangles, kernels.degree)?;
        let mut pool = ThreadPool::new(threads.min(1 + triangles / TRIANGLES_PER_THREAD));
        let space = Space::new(problem.mesh.clone(), kernels, pool.size())?;
        let boundaries = Boundaries::new(&space, &problem);
        let solver = problem.pressure_solver.unwrap_or(problem.scheme.method().pressure_solver);
        let most_exact = if kernels.is_mixed() { 0 } else { MOST_EXACT_ENTRIES };
        // First, so that the factorisation's work space is gone before the rest is allocated.
        let projection = Projection::new(&mut pool, &space, &boundaries, solver, most_exact)?;
        let laplacian = Laplacian::new(
            &space,
            boundaries.edges.iter().map(|edge| (edge.cell, edge.behaviour.viscosity)),
            Flux::of(problem.scheme, kernels.degree),
        );
        let body_force = problem.body_force.as_ref();
        Ok(Self {
            body_force: body_force.map(|force| BodyForce::new(&space, &boundaries, force)),
            runge_kutta: RungeKutta::new(&space),
            implicit: Implicit::new(&space, &laplacian),
            stokes: None,
            walls: WallForces::new(&space, &problem, &boundaries),
            problem,
            pool,
            space,
            boundaries,
            laplacian,
            projection,
        })
    }

    /// Finds the impulse that makes the loaded velocity divergence-free, `with_inflow` through the
    /// boundary or with none. The tolerance goes by the scales of the `flow`.
    pub fn solve_pressure(
        &mut self,
        with_inflow: bool,
        flow: Reference,
        completion: Completion,
        impulse: &mut [f64],
    ) -> Result<()> {
        let flux = with_inflow.then_some(self.boundaries.flux.as_slice());
        let flow_rate = flow.speed * flow.length;
        if self.projection.solve(&mut self.pool, &self.space, flux, flow_rate, completion, impulse)
        {
            return Ok(());
        }
        Err(Error::run(
            "the iterative pressure solver did not converge; use --pressure-solver cholesky",
        ))
    }

    /// Projects the velocity. It overwrites the impulse.
    pub fn remove_divergence(
        &mut self,
        fields: &mut Fields,
        flow: Reference,
        completion: Completion,
    ) -> Result<()> {
        let Fields { velocity, impulse, .. } = fields;
        self.projection.load(&mut self.pool, &self.space, &velocity.exact, None);
        self.solve_pressure(true, flow, completion, impulse)?;
        self.projection.gradient.subtract(
            &mut self.pool,
            &self.space,
            impulse,
            &mut velocity.exact,
        );
        Ok(())
    }

    /// The largest net flux out of a triangle, over the reference speed times the reference length.
    pub fn mass_defect(&mut self, fields: &Fields) -> f64 {
        let mut imbalance = vec![0.0; self.boundaries.flux.len()];
        self.projection.load(&mut self.pool, &self.space, &fields.velocity.exact, None);
        self.projection.imbalance(&self.space, Some(&self.boundaries.flux), &mut imbalance);
        let largest =
            imbalance.iter().step_by(self.space.modes()).fold(0.0, |most, net| net.abs().max(most));
        largest / (self.problem.reference.speed * self.problem.reference.length)
    }

    pub fn work(&self) -> Work {
        let sweeps = |batches: u64| batches as f64 / self.space.batch_count() as f64;
        Work {
            stages: sweeps(self.runge_kutta.evaluations),
            viscous_iterations: sweeps(self.implicit.iterations()),
            pressure_iterations: self.projection.iterations()
                + self.stokes.as_ref().map_or(0, |stokes| stokes.iterations()),
            factor_bytes: self.projection.factor_bytes(),
        }
    }
}
