//! Operators for another degree, case or mesh. Building them is the slow part of a change, and can
//! be done on another thread while the old ones run.

use std::sync::Arc;

use crate::adapt::{AdaptedMesh, RemeshRequest};
use crate::case::Case;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::solver::{Controls, Problem, Solver};

/// What to build operators for. It can be sent to another thread.
pub struct BuildRequest {
    pub(super) case: Arc<Case>,
    pub(super) degree: usize,
    pub(super) threads: usize,
    pub(super) mesh: MeshChoice,
}

pub(super) enum MeshChoice {
    Existing(Arc<Mesh>),
    Adapted(RemeshRequest),
    /// Falls back to the case's own mesh if the request fails.
    AdaptedIfPossible(Box<dyn FnOnce() -> RemeshRequest + Send>),
}

pub struct Prepared {
    pub(super) case: Arc<Case>,
    pub(super) solver: Solver,
    /// How the mesh was made, if it was made for the flow.
    pub(super) adapted_mesh: Option<AdaptedMesh>,
}

impl BuildRequest {
    pub fn build(self) -> Result<Prepared> {
        let (mesh, adapted_mesh) = match self.mesh {
            MeshChoice::Existing(mesh) => (mesh, None),
            MeshChoice::Adapted(order) => {
                (self.case.problem.mesh.clone(), Some(order.build_mesh()?))
            }
            MeshChoice::AdaptedIfPossible(order) => {
                (self.case.problem.mesh.clone(), order().build_mesh().ok())
            }
        };
        let mesh = adapted_mesh.as_ref().map_or(mesh, |adapted_mesh| adapted_mesh.mesh.clone());
        let prepared = Prepared::new(self.case, mesh, self.degree, self.threads)?;
        Ok(Prepared { adapted_mesh, ..prepared })
    }
}

impl Prepared {
    /// `mesh` is the case's own, or another of its domain.
    pub(super) fn new(
        case: Arc<Case>,
        mesh: Arc<Mesh>,
        degree: usize,
        threads: usize,
    ) -> Result<Self> {
        case.check_step("dt", case.controls.dt)?;
        let problem = Problem { mesh, ..case.problem.clone() };
        let solver = Solver::new(problem, Controls { degree, ..case.controls }, threads)?;
        Ok(Self { case, solver, adapted_mesh: None })
    }
}
