//! A mesh that follows the flow. See docs/adaptation.md.
//!
//! Every few steps an [`Adapter`] finds the size that each triangle needs (`estimate`) and keeps the
//! smallest of late (`memory`). When the mesh is clearly too coarse somewhere, or clearly too fine
//! on the whole, it gives an [`Order`] for a new one.

mod estimate;
mod memory;
mod order;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::case::{Case, Level};
use crate::error::Result;
use crate::flow::Scalar;
use crate::measure::{Region, singular_vertices};
use crate::mesh::{Border, Mesh, TriangleId};
use crate::solver::{Condition, Problem, Solver};
use estimate::{Briskness, Estimator, rounded, size_of, sizes_of};
pub use memory::Memory;
pub use order::{Budget, Fitted, Order};

/// In steps: between looks, the least life of a mesh, and that when the budget holds it back.
const LOOK: u64 = 16;
const SHORTEST_LIFE: u64 = 32;
const SHORTEST_LIFE_ON_BUDGET: u64 = 400;
/// On an older mesh, looks are its age over the first number apart, up to the second.
const LOOKS_IN_AGE: u64 = 16;
const LONGEST_LOOK: u64 = 48;
/// A need is carried downstream for so many steps, and over a few triangles at least.
const HORIZON: f64 = 250.0;
/// A triangle is too large when it is this many times the size that it needs.
const TOO_LARGE: f64 = 1.3;
/// A new mesh is due when those would become this share more triangles, and this many at least.
const MISSING: (f64, f64) = (0.01, 6.0);
/// They are made this much smaller than they need, as their need is growing.
const AHEAD: f64 = 0.9;
/// Or it is due when a mesh of this share of the cost would do.
const AMPLE: f64 = 0.75;
const SHARP_FALL: f64 = 0.6;
/// A fixed step may come to this share of what a smaller cell would allow.
const SHARE_OF_STABLE: f64 = 0.55;

#[derive(Clone)]
pub struct Adapter {
    pub level: Level,
    pub memory: Memory,
    border: Arc<Border>,
    singular: Vec<bool>,
    /// At the last look.
    nu: f64,
    briskness: Briskness,
}

impl Adapter {
    /// For the flow that `solver` has, on a mesh of the case's domain.
    pub fn new(case: &Case, level: Level, solver: &Solver) -> Self {
        Self::on(Arc::new(case.border()), level, solver)
    }

    fn on(border: Arc<Border>, level: Level, solver: &Solver) -> Self {
        let memory = Memory::new(&solver.problem().mesh, solver.time(), solver.steps());
        Self {
            level,
            memory,
            border,
            nu: solver.controls().nu,
            briskness: briskness(solver),
            singular: singular_vertices(solver.problem(), solver.controls().nu),
        }
    }

    /// How many straight edges of the case's mesh are taken for a curve.
    pub fn facets(&self) -> usize {
        self.border.facets
    }

    /// What the flow on `mesh` needs and, as little is known of that yet, nowhere coarser than `own`.
    pub fn first_order(&self, own: &Arc<Mesh>, mesh: &Arc<Mesh>, budget: Budget) -> Order {
        let mut order = self.order(mesh, budget);
        order.needs.push((own.clone(), sizes_of(own)));
        order
    }

    /// Tries the first steps of a flow that has just been started, and puts it back. Gives the mesh to
    /// start again on, unless this one will do. `own` is the case's.
    pub fn rehearse(
        &mut self,
        solver: &mut Solver,
        own: &Arc<Mesh>,
        budget: Budget,
    ) -> Result<Option<Order>> {
        let mesh = solver.problem().mesh.clone();
        let is_unfit = Arc::ptr_eq(own, &mesh)
            && (self.border.facets > 0 || own.triangles.len() > budget.triangles);
        let (start, mut is_lacking) = (solver.state(), false);
        if solver.controls().degree > 0 {
            is_lacking |= self.measure(solver, budget, true);
            if !is_lacking
                && (0..LOOK).all(|_| {
                    solver
                        .step_to(
                            solver.time() + solver.wanted_dt(f64::INFINITY).min(solver.stable_dt()),
                        )
                        .is_ok()
                })
            {
                is_lacking |= self.measure(solver, budget, true);
            }
            solver.restore(&start)?;
            self.memory.turn_back(solver.time(), solver.steps());
        }
        Ok((is_lacking || is_unfit).then(|| self.first_order(own, &mesh, budget)))
    }

    /// Notes what the flow needs. Gives whether the mesh lacks much of that, if it is `judged`.
    fn measure(&mut self, solver: &Solver, budget: Budget, judged: bool) -> bool {
        let thinning = self.thinning(solver.controls().nu);
        (self.nu, self.briskness) = (solver.controls().nu, briskness(solver));
        let (flow, scales, controls, memory) =
            (solver.flow(), solver.flow_scales(), solver.controls(), &mut self.memory);
        let estimator = Estimator {
            level: self.level,
            scales,
            briskness: self.briskness,
            least_diffusivity: solver
                .problem()
                .scalar(Scalar::Heat)
                .map_or(controls.nu, |_| controls.diffusivity(Scalar::Heat).min(controls.nu)),
            singular: &self.singular,
            walls: walls(solver.problem()),
            conditions: &solver.problem().conditions,
            thinning,
        };
        let (mesh, mut needs) = (&*flow.mesh, estimator.needs(&flow));
        if let Some(dt) = controls.dt {
            keep_stable(&mut needs, mesh, &solver.step_limits(), dt);
        }
        memory.note(&needs, solver.time(), scales.time());
        memory.looked = solver.steps();
        let short = too_large(mesh, &memory.asked, &needs, |id| {
            budget.factor(memory.slack, mesh.triangle(id).centre)
        });
        let is_lacking = judged && is_lacking(mesh, &short, &needs);
        if is_lacking && controls.dt.is_none() {
            let horizon = if solver.is_steady() { 0.0 } else { HORIZON * solver.longest_dt() };
            let flow = if solver.kinematics().is_some() { solver.relative_flow() } else { flow };
            for id in short {
                memory.foresee(&flow, id, AHEAD * f64::from(needs[id.index()]), horizon);
            }
        }
        is_lacking
    }

    /// Below 1 if ν has fallen sharply. The walls are then refined at once, while the old mesh still
    /// resolves them; later the drag would jump.
    fn thinning(&self, nu: f64) -> f64 {
        if nu > 0.0 && nu < SHARP_FALL * self.nu { (nu / self.nu).sqrt() } else { 1.0 }
    }

    /// Called before each step.
    pub fn look(&mut self, solver: &Solver, budget: Budget) -> Option<Order> {
        self.memory.review |= self.thinning(solver.controls().nu) < 1.0;
        let (steps, controls, memory) = (solver.steps(), solver.controls(), &mut self.memory);
        let has_settled = solver.is_steady() && !memory.was_steady;
        memory.was_steady = solver.is_steady();
        let wait = (steps.saturating_sub(memory.ordered) / LOOKS_IN_AGE).clamp(LOOK, LONGEST_LOOK);
        // At degree 0 a cell has no mode but its mean.
        if controls.degree == 0
            || (steps < memory.looked.saturating_add(wait) && !has_settled && !memory.review)
        {
            return None;
        }
        let life = if memory.slack > 1.0 { SHORTEST_LIFE_ON_BUDGET } else { SHORTEST_LIFE };
        let is_young =
            steps < memory.ordered.saturating_add(life) && !has_settled && !memory.review;
        let is_lacking = self.measure(solver, budget, !is_young);
        if !std::mem::take(&mut self.memory.review) && !is_lacking {
            return None;
        }
        let order = self.order(&solver.problem().mesh, budget);
        (is_lacking || self.is_outdated(solver, &order)).then(|| {
            self.memory.ordered = steps;
            order
        })
    }

    /// For a flow that is steady, of which nothing need be remembered. `is_first` lets the mesh shrink too.
    pub fn order_for_steady(
        &mut self,
        solver: &Solver,
        budget: Budget,
        is_first: bool,
    ) -> Option<Order> {
        self.memory.start_afresh();
        self.memory.was_steady = true;
        let is_lacking = solver.controls().degree > 0 && self.measure(solver, budget, true);
        let order =
            (solver.controls().degree > 0).then(|| self.order(&solver.problem().mesh, budget))?;
        (is_lacking || is_first && self.is_outdated(solver, &order)).then_some(order)
    }

    /// After an order that could not be filled, the next would most likely fail too.
    pub fn put_off(&mut self, steps: u64) {
        self.memory.ordered = steps.saturating_add(SHORTEST_LIFE_ON_BUDGET);
    }

    fn order(&self, mesh: &Arc<Mesh>, budget: Budget) -> Order {
        Order {
            border: self.border.clone(),
            budget,
            growth: self.briskness.growth(),
            needs: vec![(mesh.clone(), self.memory.needs())],
        }
    }

    /// Whether the `order` would give a far cheaper mesh, or share the budget differently.
    fn is_outdated(&self, solver: &Solver, order: &Order) -> bool {
        let (mesh, draft, limits) = (&*solver.problem().mesh, order.draft(), solver.step_limits());
        let asked = mesh.triangles.iter().zip(&self.memory.asked);
        let ratios: Vec<f64> =
            asked.map(|(own, &asked)| f64::from(asked) / draft.sizes.at(own.centre)).collect();
        let (count, wanted) =
            (ratios.len() as f64, ratios.iter().map(|ratio| ratio * ratio).sum::<f64>());
        let steps = mesh
            .triangle_ids()
            .zip(&ratios)
            .map(|(id, ratio)| step_limit(mesh, id, &limits) / ratio);
        let longer = steps.fold(f64::INFINITY, f64::min) / solver.stable_dt();
        // A longer step takes more stages, so not all of it is gained.
        let cost =
            wanted / count / if solver.controls().dt.is_none() { longer.powf(0.7) } else { 1.0 };
        let too_large = ratios.iter().filter(|&&ratio| ratio > TOO_LARGE).count() as f64;
        cost < AMPLE
            || count > order.budget.triangles as f64
            || (self.memory.slack > 1.0 && too_large > 0.05 * count)
    }

    /// For another case's domain: what this flow needs, and no coarser than that case's own mesh.
    pub fn order_for(
        &self,
        case: &Case,
        mesh: &Arc<Mesh>,
        budget: Budget,
    ) -> impl FnOnce() -> Order + Send + use<> {
        let (case, mut order) = (case.clone(), self.order(mesh, budget));
        move || {
            order.needs.insert(0, (case.problem.mesh.clone(), sizes_of(&case.problem.mesh)));
            Order { border: Arc::new(case.border()), ..order }
        }
    }

    /// Goes on with `solver`, which has taken the flow over from the `old` mesh.
    pub fn follow(&mut self, old: &Arc<Mesh>, solver: &Solver, fitted: Option<Fitted>) {
        let problem = solver.problem();
        self.singular = singular_vertices(problem, solver.controls().nu);
        if !Arc::ptr_eq(old, &problem.mesh) {
            self.memory.move_onto(old, &problem.mesh);
        }
        if let Some(Fitted { border, asked, slack, .. }) = fitted {
            (self.border, self.memory.asked, self.memory.slack) = (border, asked, slack);
        }
        self.memory.looked = solver.steps();
    }
}

fn briskness(solver: &Solver) -> Briskness {
    Briskness::at(solver.flow_scales().reynolds(solver.controls().nu))
}

fn walls(problem: &Problem) -> Option<Region> {
    let walls = problem
        .mesh
        .boundary_edges()
        .filter(|edge| matches!(problem.conditions[edge.1.index()], Condition::Wall(_)));
    Some(Region::around(walls.flat_map(|(id, _)| problem.mesh.ends(id))))
        .filter(|walls| walls.min.is_finite())
}

/// The triangles that are well above their need times its `factor`, and were not just made so by chance.
fn too_large(
    mesh: &Mesh,
    asked: &[f32],
    needs: &[f32],
    factor: impl Fn(TriangleId) -> f64,
) -> Vec<TriangleId> {
    let is_too_large = |&id: &TriangleId| {
        let size = size_of(mesh, id).min(f64::from(asked[id.index()]));
        size > TOO_LARGE * f64::from(needs[id.index()]) * factor(id)
    };
    mesh.triangle_ids().filter(is_too_large).collect()
}

fn is_lacking(mesh: &Mesh, too_large: &[TriangleId], needs: &[f32]) -> bool {
    let missing =
        |&id: &TriangleId| (size_of(mesh, id) / f64::from(needs[id.index()])).powi(2) - 1.0;
    too_large.iter().map(missing).sum::<f64>()
        > (MISSING.0 * mesh.triangles.len() as f64).max(MISSING.1)
}

/// The least of the `limits` of the triangle's three cells.
fn step_limit(mesh: &Mesh, id: TriangleId, limits: &[f64]) -> f64 {
    mesh.triangle(id)
        .edges
        .iter()
        .fold(f64::INFINITY, |least, edge| limits[edge.index()].min(least))
}

/// Raises the needs to the sizes at which a step of `dt` is stable. `limits` are each cell's own step.
fn keep_stable(needs: &mut [f32], mesh: &Mesh, limits: &[f64], dt: f64) {
    for (id, need) in mesh.triangle_ids().zip(needs) {
        let limit = step_limit(mesh, id, limits);
        *need = need.max(rounded(size_of(mesh, id) * (dt / (SHARE_OF_STABLE * limit)).min(1.0)));
    }
}
