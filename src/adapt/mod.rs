//! Mesh adaptation. See docs/adaptation.md.
//!
//! Every few steps an [`Adapter`] estimates the error and finds a target size for each triangle
//! (`estimate`). It keeps the smallest recent ones (`size_history`). When the mesh is clearly too
//! coarse somewhere, or clearly too fine on the whole, it gives a [`RemeshRequest`] for a new one.

mod estimate;
mod request;
mod size_history;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::case::{Case, Level};
use crate::error::Result;
use crate::flow::{Flow, Scalar};
use crate::measure::{Region, singular_vertices};
use crate::mesh::{CellId, DomainOutline, Mesh, TriangleId};
use crate::solver::{Problem, Solver};
use estimate::{Estimator, ReynoldsBlend, rounded, size_of, sizes_of};
pub use request::{AdaptedMesh, Budget, RemeshRequest};
pub use size_history::SizeHistory;

/// The fewest steps between two error estimates.
const MIN_ESTIMATE_INTERVAL: u64 = 16;
/// The fewest steps between two remesh requests, and the same while the budget limits the mesh.
const MIN_REMESH_INTERVAL: u64 = 32;
const MIN_REMESH_INTERVAL_ON_BUDGET: u64 = 400;
/// On an older mesh, the interval between estimates is its age in steps over this number, up to
/// `MAX_ESTIMATE_INTERVAL`.
const AGE_OVER_ESTIMATE_INTERVAL: u64 = 16;
const MAX_ESTIMATE_INTERVAL: u64 = 48;
/// Refinement extends as far downstream as the flow travels in this many steps, and over a few
/// triangles at least, so that remeshing is rare.
const DOWNSTREAM_STEPS: f64 = 250.0;
/// A triangle is too large when it is more than this many times its target size.
const MAX_SIZE_RATIO: f64 = 1.3;
/// A new mesh is due when refining those triangles would add this fraction of the mesh, and at
/// least this many triangles.
const REMESH_FRACTION: f64 = 0.01;
const REMESH_COUNT: f64 = 6.0;
/// Their target size is multiplied by this, because it is probably still falling.
const REFINEMENT_MARGIN: f64 = 0.9;
/// A new mesh is also due when it would cost less than this fraction of the present one.
const REMESH_COST_RATIO: f64 = 0.75;
/// A drop of ν to less than this fraction of its value refines the walls at once.
const SHARP_VISCOSITY_DROP: f64 = 0.6;
/// A fixed time step may be at most this fraction of the stable step of a refined cell.
const MAX_FIXED_OVER_STABLE_STEP: f64 = 0.55;

/// A doubt refines no triangle below this share of the flow's length. A design choice, which bounds the
/// cost: it is a fifth of the smallest size that the error estimate asks for.
const MIN_DOUBTED_SIZE: f64 = 0.002;

#[derive(Clone)]
pub struct Adapter {
    pub level: Level,
    pub size_history: SizeHistory,
    domain_outline: Arc<DomainOutline>,
    singular: Vec<bool>,
    /// The viscosity at the last estimate.
    pub nu: f64,
    reynolds_blend: ReynoldsBlend,
}

impl Adapter {
    /// An adapter for the flow of `solver`, whose mesh covers the case's domain.
    pub fn new(case: &Case, level: Level, solver: &Solver) -> Self {
        Self::on(Arc::new(case.domain_outline()), level, solver)
    }

    fn on(domain_outline: Arc<DomainOutline>, level: Level, solver: &Solver) -> Self {
        let size_history = SizeHistory::new(&solver.problem().mesh, solver.time(), solver.steps());
        Self {
            level,
            size_history,
            domain_outline,
            nu: solver.controls().nu,
            reynolds_blend: reynolds_blend(solver),
            singular: singular_vertices(solver.problem(), solver.controls().nu),
        }
    }

    /// How many straight edges of the case's mesh are taken for a curve.
    pub fn facets(&self) -> usize {
        self.domain_outline.facets
    }

    /// A request for the target sizes on `mesh`. Little is known of the flow yet, so the new mesh
    /// is nowhere coarser than `case_mesh`.
    pub fn initial_request(
        &self,
        case_mesh: &Arc<Mesh>,
        mesh: &Arc<Mesh>,
        budget: Budget,
    ) -> RemeshRequest {
        let mut request = self.request(mesh, budget);
        request.targets.push((case_mesh.clone(), sizes_of(case_mesh)));
        request
    }

    /// Takes the first steps of a flow that has just been started, and then restores the start.
    /// Returns a request for the mesh to start again on, unless the present one will do.
    pub fn initial_adaptation(
        &mut self,
        solver: &mut Solver,
        case_mesh: &Arc<Mesh>,
        budget: Budget,
    ) -> Result<Option<RemeshRequest>> {
        let mesh = solver.problem().mesh.clone();
        let is_unsuitable = Arc::ptr_eq(case_mesh, &mesh)
            && (self.domain_outline.facets > 0 || case_mesh.triangles.len() > budget.triangles);
        let (start, mut is_too_coarse) = (solver.state(), false);
        if solver.controls().degree > 0 {
            is_too_coarse |= self.estimate(solver, budget, true);
            if !is_too_coarse
                && (0..MIN_ESTIMATE_INTERVAL)
                    .all(|_| solver.step_to(solver.time() + solver.scales().trial_dt()).is_ok())
            {
                is_too_coarse |= self.estimate(solver, budget, true);
            }
            solver.restore(&start)?;
            self.size_history.rewind(solver.time(), solver.steps());
        }
        Ok((is_too_coarse || is_unsuitable).then(|| self.initial_request(case_mesh, &mesh, budget)))
    }

    /// Estimates the error and records the target sizes. Returns whether the mesh is too coarse,
    /// which is only tested if `may_remesh`.
    fn estimate(&mut self, solver: &Solver, budget: Budget, may_remesh: bool) -> bool {
        let thinning = self.thinning(solver.controls().nu);
        (self.nu, self.reynolds_blend) = (solver.controls().nu, reynolds_blend(solver));
        let (flow, scales, controls) =
            (solver.flow(), solver.scales().reference(), solver.controls());
        let (mesh, mut targets) = (&*flow.mesh, self.estimator(solver, thinning).targets(&flow));
        let size_history = &mut self.size_history;
        if let Some(dt) = controls.dt {
            keep_stable(&mut targets, mesh, &solver.step_limits(), dt);
        }
        size_history.record(&targets, solver.time(), scales.time());
        size_history.last_estimate = solver.steps();
        let oversized = too_large(mesh, &size_history.requested, &targets, |id| {
            budget.factor(size_history.coarsening, mesh.triangle(id).centre)
        });
        let is_too_coarse = may_remesh && is_too_coarse(mesh, &oversized, &targets);
        if is_too_coarse && controls.dt.is_none() {
            let horizon = if solver.is_steady() {
                0.0
            } else {
                DOWNSTREAM_STEPS * solver.scales().longest_dt()
            };
            let flow = if solver.kinematics().is_some() { solver.relative_flow() } else { flow };
            for id in oversized {
                size_history.extend_downstream(
                    &flow,
                    id,
                    REFINEMENT_MARGIN * f64::from(targets[id.index()]),
                    horizon,
                );
            }
        }
        is_too_coarse
    }

    fn estimator<'a>(&'a self, solver: &'a Solver, thinning: f64) -> Estimator<'a> {
        let (scales, controls) = (solver.scales().reference(), solver.controls());
        let extent = solver.scales().mesh.lengths.extent;
        Estimator {
            level: self.level,
            scales,
            reynolds_blend: self.reynolds_blend,
            min_diffusivity: solver
                .problem()
                .scalar(Scalar::Heat)
                .map_or(controls.nu, |_| controls.diffusivity(Scalar::Heat).min(controls.nu)),
            singular: &self.singular,
            walls: walls(solver.problem()),
            conditions: &solver.problem().conditions,
            thinning,
            front_width: solver
                .problem()
                .has_inflow_of(Scalar::Dye)
                .then(|| (2.0 * controls.diffusivity(Scalar::Dye) * extent / scales.speed).sqrt()),
        }
    }

    /// A request that suits the real and the imaginary part of a `mode` too.
    pub fn request_for_mode(
        &mut self,
        solver: &Solver,
        mode: &[Flow; 2],
        budget: Budget,
    ) -> RemeshRequest {
        let targets = mode.each_ref().map(|part| self.estimator(solver, 1.0).targets(part));
        let smallest: Vec<f32> =
            targets[0].iter().zip(&targets[1]).map(|(a, b)| a.min(*b)).collect();
        self.request_with(solver, &smallest, budget)
    }

    /// A request that halves the triangles of the `cells` whose results are in doubt. None if they are
    /// as small as they may be.
    pub fn request_for_doubts(
        &mut self,
        solver: &Solver,
        cells: impl Iterator<Item = CellId>,
        budget: Budget,
    ) -> Option<RemeshRequest> {
        let (mesh, floor) =
            (&*solver.problem().mesh, MIN_DOUBTED_SIZE * solver.scales().reference().length);
        let mut targets = vec![f32::INFINITY; mesh.triangles.len()];
        for triangle in cells.flat_map(|cell| mesh.halves(cell)).map(|half| half.triangle) {
            let size = size_of(mesh, triangle) / 2.0;
            if size > floor {
                targets[triangle.index()] = rounded(size);
            }
        }
        let may_refine = solver.controls().degree > 0
            && solver.controls().dt.is_none()
            && self.size_history.coarsening <= 1.0;
        (may_refine && targets.iter().any(|target| target.is_finite()))
            .then(|| self.request_with(solver, &targets, budget))
    }

    /// A request that has these `targets` as well as the recorded ones.
    fn request_with(&mut self, solver: &Solver, targets: &[f32], budget: Budget) -> RemeshRequest {
        self.size_history.record(targets, solver.time(), solver.scales().reference().time());
        self.size_history.last_request = solver.steps();
        self.request(&solver.problem().mesh, budget)
    }

    /// The factor by which the boundary layers will thin if ν has dropped sharply, or else 1. The
    /// walls are then refined at once, while the old mesh still resolves them. Doing so later would
    /// make the drag jump.
    fn thinning(&self, nu: f64) -> f64 {
        if nu > 0.0 && nu < SHARP_VISCOSITY_DROP * self.nu { (nu / self.nu).sqrt() } else { 1.0 }
    }

    /// Estimates the error if that is due, and returns a request if the mesh should change. It is
    /// called before each step.
    pub fn estimate_if_due(&mut self, solver: &Solver, budget: Budget) -> Option<RemeshRequest> {
        self.size_history.needs_review |= self.thinning(solver.controls().nu) < 1.0;
        let (steps, controls, size_history) =
            (solver.steps(), solver.controls(), &mut self.size_history);
        let has_settled = solver.is_steady() && !size_history.was_steady;
        size_history.was_steady = solver.is_steady();
        let wait = (steps.saturating_sub(size_history.last_request) / AGE_OVER_ESTIMATE_INTERVAL)
            .clamp(MIN_ESTIMATE_INTERVAL, MAX_ESTIMATE_INTERVAL);
        // At degree 0 a cell has no mode but its mean.
        if controls.degree == 0
            || (steps < size_history.last_estimate.saturating_add(wait)
                && !has_settled
                && !size_history.needs_review)
        {
            return None;
        }
        let interval = if size_history.coarsening > 1.0 {
            MIN_REMESH_INTERVAL_ON_BUDGET
        } else {
            MIN_REMESH_INTERVAL
        };
        let is_young = steps < size_history.last_request.saturating_add(interval)
            && !has_settled
            && !size_history.needs_review;
        let is_too_coarse = self.estimate(solver, budget, !is_young);
        if !std::mem::take(&mut self.size_history.needs_review) && !is_too_coarse {
            return None;
        }
        let request = self.request(&solver.problem().mesh, budget);
        (is_too_coarse || self.is_outdated(solver, &request)).then(|| {
            self.size_history.last_request = steps;
            request
        })
    }

    /// The request for a steady flow, whose earlier target sizes do not matter. If `is_first`, a
    /// mesh that is too fine is replaced too.
    pub fn request_for_steady(
        &mut self,
        solver: &Solver,
        budget: Budget,
        is_first: bool,
    ) -> Option<RemeshRequest> {
        self.size_history.forget();
        self.size_history.was_steady = true;
        let is_too_coarse = solver.controls().degree > 0 && self.estimate(solver, budget, true);
        let request =
            (solver.controls().degree > 0).then(|| self.request(&solver.problem().mesh, budget))?;
        (is_too_coarse || is_first && self.is_outdated(solver, &request)).then_some(request)
    }

    /// Delays the next request after one has failed, because it would most likely fail too.
    pub fn postpone(&mut self, steps: u64) {
        self.size_history.last_request = steps.saturating_add(MIN_REMESH_INTERVAL_ON_BUDGET);
    }

    fn request(&self, mesh: &Arc<Mesh>, budget: Budget) -> RemeshRequest {
        RemeshRequest {
            domain_outline: self.domain_outline.clone(),
            budget,
            growth: self.reynolds_blend.growth(),
            targets: vec![(mesh.clone(), self.size_history.targets())],
        }
    }

    /// Whether `request` would give a far cheaper mesh, or spend the budget differently.
    fn is_outdated(&self, solver: &Solver, request: &RemeshRequest) -> bool {
        let (mesh, plan, limits) = (&*solver.problem().mesh, request.plan(), solver.step_limits());
        let requested = mesh.triangles.iter().zip(&self.size_history.requested);
        let ratios: Vec<f64> = requested
            .map(|(triangle, &requested)| f64::from(requested) / plan.sizes.at(triangle.centre))
            .collect();
        let (count, wanted) =
            (ratios.len() as f64, ratios.iter().map(|ratio| ratio * ratio).sum::<f64>());
        let steps = mesh
            .triangle_ids()
            .zip(&ratios)
            .map(|(id, ratio)| step_limit(mesh, id, &limits) / ratio);
        let longer = steps.fold(f64::INFINITY, f64::min) / solver.scales().stable_dt();
        // A longer step takes more stages, so the cost falls more slowly than the step grows.
        let cost =
            wanted / count / if solver.controls().dt.is_none() { longer.powf(0.7) } else { 1.0 };
        let too_large = ratios.iter().filter(|&&ratio| ratio > MAX_SIZE_RATIO).count() as f64;
        cost < REMESH_COST_RATIO
            || count > request.budget.triangles as f64
            || (self.size_history.coarsening > 1.0 && too_large > 0.05 * count)
    }

    /// A request on another case's domain. It has this flow's target sizes, and is nowhere coarser
    /// than that case's own mesh.
    pub fn request_for_case(
        &self,
        case: &Case,
        mesh: &Arc<Mesh>,
        budget: Budget,
    ) -> impl FnOnce() -> RemeshRequest + Send + use<> {
        let (case, mut request) = (case.clone(), self.request(mesh, budget));
        move || {
            request.targets.insert(0, (case.problem.mesh.clone(), sizes_of(&case.problem.mesh)));
            RemeshRequest { domain_outline: Arc::new(case.domain_outline()), ..request }
        }
    }

    /// Continues with `solver`, which has taken the flow over from the `old` mesh.
    pub fn switch_mesh(
        &mut self,
        old: &Arc<Mesh>,
        solver: &Solver,
        adapted_mesh: Option<AdaptedMesh>,
    ) {
        let problem = solver.problem();
        self.singular = singular_vertices(problem, solver.controls().nu);
        if !Arc::ptr_eq(old, &problem.mesh) {
            self.size_history.move_onto(old, &problem.mesh);
        }
        if let Some(AdaptedMesh { domain_outline, requested, coarsening, .. }) = adapted_mesh {
            (self.domain_outline, self.size_history.requested, self.size_history.coarsening) =
                (domain_outline, requested, coarsening);
        }
        self.size_history.last_estimate = solver.steps();
    }
}

fn reynolds_blend(solver: &Solver) -> ReynoldsBlend {
    ReynoldsBlend::at(solver.scales().reference().reynolds(solver.controls().nu))
}

fn walls(problem: &Problem) -> Option<Region> {
    let walls =
        problem.mesh.boundary_edges().filter(|edge| problem.conditions[edge.1.index()].is_wall());
    Some(Region::around(walls.flat_map(|(id, _)| problem.mesh.ends(id))))
        .filter(|walls| walls.min.is_finite())
}

/// The triangles that are well above their target size times `factor`. One that the mesher happened
/// to make larger than it was asked to does not count.
fn too_large(
    mesh: &Mesh,
    requested: &[f32],
    targets: &[f32],
    factor: impl Fn(TriangleId) -> f64,
) -> Vec<TriangleId> {
    let is_too_large = |&id: &TriangleId| {
        let size = size_of(mesh, id).min(f64::from(requested[id.index()]));
        size > MAX_SIZE_RATIO * f64::from(targets[id.index()]) * factor(id)
    };
    mesh.triangle_ids().filter(is_too_large).collect()
}

/// Whether refining the triangles that are `too_large` would add enough to be worth a new mesh.
fn is_too_coarse(mesh: &Mesh, too_large: &[TriangleId], targets: &[f32]) -> bool {
    let missing =
        |&id: &TriangleId| (size_of(mesh, id) / f64::from(targets[id.index()])).powi(2) - 1.0;
    too_large.iter().map(missing).sum::<f64>()
        > (REMESH_FRACTION * mesh.triangles.len() as f64).max(REMESH_COUNT)
}

/// The smallest of the stable steps `limits` of the triangle's three cells.
fn step_limit(mesh: &Mesh, id: TriangleId, limits: &[f64]) -> f64 {
    mesh.triangle(id)
        .edges
        .iter()
        .fold(f64::INFINITY, |least, edge| limits[edge.index()].min(least))
}

/// Raises the target sizes to those at which a step of `dt` is stable. `limits` holds the stable
/// step of each cell.
fn keep_stable(targets: &mut [f32], mesh: &Mesh, limits: &[f64], dt: f64) {
    for (id, target) in mesh.triangle_ids().zip(targets) {
        let limit = step_limit(mesh, id, limits);
        *target = target
            .max(rounded(size_of(mesh, id) * (dt / (MAX_FIXED_OVER_STABLE_STEP * limit)).min(1.0)));
    }
}
