//! Moving a running case onto the meshes that its adapter requests.

use std::sync::Arc;

use super::mesh_state::MeshState;
use super::prepared::{BuildRequest, MeshChoice, Prepared};
use super::running::Simulation;
use crate::adapt::{Adapter, Budget, RemeshRequest, SizeHistory};
use crate::case::{Adaptation, Case};
use crate::error::{Error, Result};
use crate::measure::{Region, verdict};
use crate::mesh::Mesh;

/// The limit on triangles when none is given. A design choice: about 1.5 GB at degree 3.
const DEFAULT_BUDGET: usize = 50_000;

/// The steps between two verdicts of an adapting run. One costs a few steps, so this keeps it under 1 %.
const VERDICT_INTERVAL: u64 = 400;

/// The initial adaptation normally ends by itself. This cap is a design choice that bounds the
/// set-up time.
const MOST_INITIAL_MESHES: usize = 5;

impl Simulation {
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.solver.problem().mesh
    }

    pub fn mesh_state(&self) -> MeshState {
        let adapter = self.remeshing.adapter.as_ref();
        MeshState {
            mesh: self.mesh().clone(),
            size_history: adapter.map(|adapter| adapter.size_history.clone()),
            estimated_nu: adapter.map(|adapter| adapter.nu),
            remeshes: self.remeshing.count,
        }
    }

    pub fn adaptation(&self) -> Adaptation {
        self.remeshing.settings
    }

    pub fn remeshes(&self) -> u64 {
        self.remeshing.count
    }

    pub fn remeshing_failure(&self) -> Option<&str> {
        self.remeshing.failure.as_deref()
    }

    /// How many straight edges of the case's mesh the adapted ones take for a curve.
    pub fn curved_facets(&self) -> usize {
        self.remeshing.adapter.as_ref().map_or(0, Adapter::facets)
    }

    pub fn budget(&self) -> Budget {
        let default =
            self.remeshing.owner_budget.unwrap_or(Budget { triangles: DEFAULT_BUDGET, view: None });
        Budget {
            triangles: self.remeshing.settings.max_triangles.unwrap_or(default.triangles),
            ..default
        }
    }

    /// Whether the mesh is coarser than the flow needs, for the sake of the budget.
    pub fn is_budget_limited(&self) -> bool {
        self.remeshing.adapter.as_ref().is_some_and(|adapter| adapter.size_history.coarsening > 1.0)
    }

    /// Sets the budget of triangles, of which `view` gets its share first. From now on the caller
    /// builds the new meshes.
    pub fn set_budget(&mut self, triangles: usize, view: Option<Region>) {
        // On a moving mesh the view is rounded, so that an oscillating body does not keep changing
        // it.
        let (shift, grain) = (
            self.kinematics().unwrap_or_default().position.truncate(),
            4.0 * self.case.problem.reference.length,
        );
        let view = view
            .map(|view| {
                Region::centred(((view.centre() - shift) / grain).round() * grain, view.size())
            })
            .filter(|_| shift != glam::DVec2::ZERO)
            .or(view);
        let before = self.budget();
        self.remeshing.owner_budget = Some(Budget { triangles, view });
        let (now, is_budget_limited) = (self.budget(), self.is_budget_limited());
        let matters =
            is_budget_limited && (now.view, now.triangles) != (before.view, before.triangles);
        if let Some(adapter) = &mut self.remeshing.adapter {
            adapter.size_history.needs_review |= matters;
        }
    }

    /// Turning it off keeps the mesh as it is.
    pub fn set_adaptation(&mut self, settings: Adaptation) {
        let earlier = std::mem::replace(&mut self.remeshing.settings, settings);
        self.remeshing.adapter.take_if(|_| !settings.is_on());
        if settings.is_on() && settings != earlier {
            let new = || Adapter::new(&self.case, settings.level(), &self.solver);
            let adapter = self.remeshing.adapter.get_or_insert_with(new);
            if settings.level() < std::mem::replace(&mut adapter.level, settings.level()) {
                adapter.size_history.forget();
            }
            adapter.size_history.needs_review |= earlier.is_on()
                || self.solver.problem().mesh.triangles.len()
                    > settings.max_triangles.unwrap_or(usize::MAX);
        }
    }

    /// Restores the adapter's memory from a saved state. The run must be on that state's mesh.
    pub fn restore_adapter(&mut self, saved: &MeshState) {
        self.remeshing.count = saved.remeshes;
        if let Some(adapter) = &mut self.remeshing.adapter {
            let blank = || SizeHistory::new(&saved.mesh, self.solver.time(), self.solver.steps());
            adapter.size_history = saved.size_history.clone().unwrap_or_else(blank);
            adapter.nu = saved.estimated_nu.unwrap_or(self.solver.controls().nu);
        }
    }

    /// Moves at once to a mesh within the limit on triangles, if this one is over it.
    pub fn enforce_triangle_limit(&mut self) -> Result<()> {
        let count = self.mesh().triangles.len();
        let Some(most) = self.remeshing.settings.max_triangles.filter(|&most| count > most) else {
            return Ok(());
        };
        let Some(adapter) = &self.remeshing.adapter else {
            return Err(Error::input(format!(
                "the mesh has {count} triangles and the limit is {most}; raise --max-triangles, or add --adapt"
            )));
        };
        let order = adapter.initial_request(self.mesh(), self.mesh(), self.budget());
        self.remesh(Ok(self.request_on(MeshChoice::Adapted(order)).build()?));
        self.remeshing.failure.clone().map_or(Ok(()), |cause| Err(Error::run(cause)))
    }

    /// Starts again on a mesh that suits the first steps, if the case's own does not.
    pub(super) fn adapt_initial_mesh(&mut self) -> Result<()> {
        let budget = self.budget();
        let Some(adapter) = &mut self.remeshing.adapter else {
            return self.enforce_triangle_limit();
        };
        for _ in 0..MOST_INITIAL_MESHES {
            let Some(order) =
                adapter.initial_adaptation(&mut self.solver, &self.case.problem.mesh, budget)?
            else {
                break;
            };
            let (old, degree) = (self.solver.problem().mesh.clone(), self.solver.controls().degree);
            let request = BuildRequest {
                case: self.case.clone(),
                degree,
                threads: self.threads,
                mesh: MeshChoice::Adapted(order),
            };
            match request.build().and_then(|mut built| built.solver.start().map(|()| built)) {
                Ok(Prepared { solver, adapted_mesh, .. }) => {
                    self.solver = solver;
                    adapter.switch_mesh(&old, &self.solver, adapted_mesh);
                }
                Err(error) if old.triangles.len() > budget.triangles => return Err(error),
                Err(error) => {
                    self.remeshing.failure = Some(error.to_string());
                    break;
                }
            }
        }
        self.reset_measurements();
        self.keep_as_fallback();
        Ok(())
    }

    /// The request for another case or degree. A case with this one's mesh stays on the present
    /// mesh. Another gets one that is made for the present flow if the mesh adapts.
    pub fn build_request(&self, case: Arc<Case>, degree: usize) -> BuildRequest {
        let mesh = match &self.remeshing.adapter {
            _ if Arc::ptr_eq(&case.problem.mesh, &self.case.problem.mesh) => {
                MeshChoice::Existing(self.mesh().clone())
            }
            Some(adapter) => MeshChoice::AdaptedIfPossible(Box::new(adapter.request_for_case(
                &case,
                self.mesh(),
                self.budget(),
            ))),
            None => MeshChoice::Existing(case.problem.mesh.clone()),
        };
        BuildRequest { case, degree, threads: self.threads, mesh }
    }

    /// For going back to the case's own mesh, unless the run is on it.
    pub fn request_case_mesh(&self) -> Option<BuildRequest> {
        let own = &self.case.problem.mesh;
        (!Arc::ptr_eq(own, self.mesh())).then(|| self.request_on(MeshChoice::Existing(own.clone())))
    }

    pub(super) fn request_on(&self, mesh: MeshChoice) -> BuildRequest {
        BuildRequest {
            case: self.case.clone(),
            degree: self.controls().degree,
            threads: self.threads,
            mesh,
        }
    }

    /// Estimates the error, if that is due, and returns the request for a better mesh.
    pub fn request_adapted_mesh(&mut self) -> Option<BuildRequest> {
        let budget = self.budget();
        let by_estimate = self.remeshing.adapter.as_mut()?.estimate_if_due(&self.solver, budget);
        // Just after a start or a change, the layers on the walls are thin for a while on any mesh.
        let is_due = self.steps().is_multiple_of(VERDICT_INTERVAL)
            && self.time() - self.history.since > self.flow_scales().time();
        let request =
            by_estimate.or_else(|| is_due.then(|| self.request_for_doubts()).flatten())?;
        Some(self.request_on(MeshChoice::Adapted(request)))
    }

    /// A request that refines wherever a result is in doubt, if the mesh adapts.
    pub(super) fn request_for_doubts(&mut self) -> Option<RemeshRequest> {
        self.remeshing.adapter.as_ref()?;
        let (doubts, budget) =
            (verdict::doubts(&self.snapshot(), self.flow_scales()), self.budget());
        let cells = doubts.into_iter().flat_map(|doubt| doubt.cells);
        self.remeshing.adapter.as_mut()?.request_for_doubts(&self.solver, cells, budget)
    }

    /// Moves to a new mesh of the same case and degree. It does not count as a change of settings,
    /// so cycles and means continue. If the mesh could not be made, the run continues on the old
    /// one, and its summary says so.
    pub fn remesh(&mut self, built: Result<Prepared>) {
        let moved = built.and_then(|Prepared { mut solver, adapted_mesh, .. }| {
            solver.set_controls(self.controls())?;
            solver.continue_from(
                &self.solver.flow().projected_on(&solver.problem().mesh),
                self.kinematics(),
                self.time(),
                self.steps(),
            )?;
            solver.set_safety_factor(self.solver.scales().clock.safety_factor);
            let old = std::mem::replace(&mut self.solver, solver);
            self.earlier_stage_times =
                super::running::summed(&self.earlier_stage_times, old.stage_times());
            if let Some(adapter) = &mut self.remeshing.adapter {
                adapter.switch_mesh(&old.problem().mesh, &self.solver, adapted_mesh);
            }
            Ok(())
        });
        self.remeshing.failure = moved.err().map(|error| error.to_string());
        if self.remeshing.failure.is_none() {
            self.remeshing.count += 1;
            self.reset_measurements();
            self.keep_as_fallback();
        } else if let Some(adapter) = &mut self.remeshing.adapter {
            adapter.postpone(self.solver.steps());
        }
    }

    /// Remeshes on this thread, unless the owner of the simulation builds the meshes.
    pub(super) fn adapt(&mut self) {
        if self.remeshing.owner_budget.is_none()
            && let Some(request) = self.request_adapted_mesh()
        {
            self.remesh(request.build());
        }
    }
}
