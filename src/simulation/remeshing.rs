//! How a running case takes the meshes that its adapter asks for.

use std::sync::Arc;

use super::mesh_state::MeshState;
use super::prepared::{Blueprint, MeshWanted, Prepared};
use super::running::Simulation;
use crate::adapt::{Adapter, Budget, Memory};
use crate::case::{Adaptation, Case};
use crate::error::{Error, Result};
use crate::measure::Region;
use crate::mesh::Mesh;

/// The limit on triangles when none is given: about 1.5 GB at degree 3.
const USUAL_BUDGET: usize = 50_000;

const MOST_REHEARSALS: usize = 5;

impl Simulation {
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.solver.problem().mesh
    }

    pub fn mesh_state(&self) -> MeshState {
        let memory = self.remeshing.adapter.as_ref().map(|adapter| adapter.memory.clone());
        MeshState { mesh: self.mesh().clone(), memory, remeshes: self.remeshing.count }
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
        let usual =
            self.remeshing.allowance.unwrap_or(Budget { triangles: USUAL_BUDGET, view: None });
        Budget {
            triangles: self.remeshing.settings.max_triangles.unwrap_or(usual.triangles),
            ..usual
        }
    }

    /// Whether the mesh is coarser than the flow needs, for the sake of the budget.
    pub fn is_held_back(&self) -> bool {
        self.remeshing.adapter.as_ref().is_some_and(|adapter| adapter.memory.slack > 1.0)
    }

    /// From now on the caller has the meshes made. `view` is served first.
    pub fn allow(&mut self, triangles: usize, view: Option<Region>) {
        // On a mesh that travels the view is rounded, so that a swinging body does not keep changing it.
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
        self.remeshing.allowance = Some(Budget { triangles, view });
        let (now, is_held_back) = (self.budget(), self.is_held_back());
        let matters = is_held_back && (now.view, now.triangles) != (before.view, before.triangles);
        if let Some(adapter) = &mut self.remeshing.adapter {
            adapter.memory.review |= matters;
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
                adapter.memory.start_afresh();
            }
            adapter.memory.review |= earlier.is_on()
                || self.solver.problem().mesh.triangles.len()
                    > settings.max_triangles.unwrap_or(usize::MAX);
        }
    }

    /// Takes up the memory of a saved state, whose mesh this is on.
    pub fn recall(&mut self, saved: &MeshState) {
        self.remeshing.count = saved.remeshes;
        if let Some(adapter) = &mut self.remeshing.adapter {
            let blank = || Memory::new(&saved.mesh, self.solver.time(), self.solver.steps());
            adapter.memory = saved.memory.clone().unwrap_or_else(blank);
        }
    }

    /// Moves at once to a mesh within the limit on triangles, if this one is over it.
    pub fn keep_to_limit(&mut self) -> Result<()> {
        let count = self.mesh().triangles.len();
        let Some(most) = self.remeshing.settings.max_triangles.filter(|&most| count > most) else {
            return Ok(());
        };
        let Some(adapter) = &self.remeshing.adapter else {
            return Err(Error::input(format!(
                "the mesh has {count} triangles and the limit is {most}; raise --max-triangles, or add --adapt"
            )));
        };
        let order = adapter.first_order(self.mesh(), self.mesh(), self.budget());
        self.remesh(Ok(self.with_mesh(MeshWanted::Ordered(order)).build()?));
        self.remeshing.failure.clone().map_or(Ok(()), |cause| Err(Error::run(cause)))
    }

    /// Starts again on a mesh that suits the first steps, if the case's own does not.
    pub(super) fn fit_first_mesh(&mut self) -> Result<()> {
        let budget = self.budget();
        let Some(adapter) = &mut self.remeshing.adapter else { return self.keep_to_limit() };
        for _ in 0..MOST_REHEARSALS {
            let Some(order) =
                adapter.rehearse(&mut self.solver, &self.case.problem.mesh, budget)?
            else {
                break;
            };
            let (old, degree) = (self.solver.problem().mesh.clone(), self.solver.controls().degree);
            let blueprint = Blueprint {
                case: self.case.clone(),
                degree,
                threads: self.threads,
                mesh: MeshWanted::Ordered(order),
            };
            match blueprint.build().and_then(|mut built| built.solver.start().map(|()| built)) {
                Ok(Prepared { solver, fitted, .. }) => {
                    self.solver = solver;
                    adapter.follow(&old, &self.solver, fitted);
                }
                Err(error) if old.triangles.len() > budget.triangles => return Err(error),
                Err(error) => {
                    self.remeshing.failure = Some(error.to_string());
                    break;
                }
            }
        }
        self.set_gauges();
        self.keep_as_fallback();
        Ok(())
    }

    /// For a case and a degree. A case with this one's mesh stays on the present one, and another gets one that is
    /// made for the present flow if the mesh adapts.
    pub fn blueprint(&self, case: Arc<Case>, degree: usize) -> Blueprint {
        let mesh = match &self.remeshing.adapter {
            _ if Arc::ptr_eq(&case.problem.mesh, &self.case.problem.mesh) => {
                MeshWanted::Given(self.mesh().clone())
            }
            Some(adapter) => {
                MeshWanted::Tried(Box::new(adapter.order_for(&case, self.mesh(), self.budget())))
            }
            None => MeshWanted::Given(case.problem.mesh.clone()),
        };
        Blueprint { case, degree, threads: self.threads, mesh }
    }

    /// For going back to the case's own mesh, unless the run is on it.
    pub fn own_mesh(&self) -> Option<Blueprint> {
        let own = &self.case.problem.mesh;
        (!Arc::ptr_eq(own, self.mesh())).then(|| self.with_mesh(MeshWanted::Given(own.clone())))
    }

    pub(super) fn with_mesh(&self, mesh: MeshWanted) -> Blueprint {
        Blueprint {
            case: self.case.clone(),
            degree: self.controls().degree,
            threads: self.threads,
            mesh,
        }
    }

    /// Looks at the flow, if that is due, and gives the mesh that it should move to.
    pub fn wanted_mesh(&mut self) -> Option<Blueprint> {
        let budget = self.budget();
        let order = self.remeshing.adapter.as_mut()?.look(&self.solver, budget)?;
        Some(self.with_mesh(MeshWanted::Ordered(order)))
    }

    /// Moves to a new mesh of the same case and degree. It is no change: cycles and means go on.
    /// If the mesh could not be made, the run goes on as it was and says so in the end.
    pub fn remesh(&mut self, built: Result<Prepared>) {
        let moved = built.and_then(|Prepared { mut solver, fitted, .. }| {
            solver.set_controls(self.controls())?;
            solver.continue_from(
                (&self.solver.flow().projected_on(&solver.problem().mesh), self.kinematics()),
                self.time(),
                self.steps(),
            )?;
            solver.set_safety_factor(self.solver.safety_factor());
            let old = std::mem::replace(&mut self.solver, solver);
            self.earlier_stage_times =
                super::running::summed(&self.earlier_stage_times, old.stage_times());
            if let Some(adapter) = &mut self.remeshing.adapter {
                adapter.follow(&old.problem().mesh, &self.solver, fitted);
            }
            Ok(())
        });
        self.remeshing.failure = moved.err().map(|error| error.to_string());
        if self.remeshing.failure.is_none() {
            self.remeshing.count += 1;
            self.set_gauges();
            self.keep_as_fallback();
        } else if let Some(adapter) = &mut self.remeshing.adapter {
            adapter.put_off(self.solver.steps());
        }
    }

    /// Unless the owner has the meshes made.
    pub(super) fn adapt(&mut self) {
        if self.remeshing.allowance.is_none()
            && let Some(blueprint) = self.wanted_mesh()
        {
            self.remesh(blueprint.build());
        }
    }
}
