//! Operators for another degree, case or mesh. Building them is the slow part of a change, and can
//! be done on another thread while the old ones run.

use std::sync::Arc;

use crate::adapt::{Fitted, Order};
use crate::case::Case;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::solver::{Controls, Problem, Solver};

/// What is to be prepared.
pub struct Blueprint {
    pub(super) case: Arc<Case>,
    pub(super) degree: usize,
    pub(super) threads: usize,
    pub(super) mesh: MeshWanted,
}

pub(super) enum MeshWanted {
    Given(Arc<Mesh>),
    Ordered(Order),
    /// The case's own, if the order cannot be filled.
    Tried(Box<dyn FnOnce() -> Order + Send>),
}

pub struct Prepared {
    pub(super) case: Arc<Case>,
    pub(super) solver: Solver,
    /// How the mesh was made, if it was made for the flow.
    pub(super) fitted: Option<Fitted>,
}

impl Blueprint {
    pub fn build(self) -> Result<Prepared> {
        let (mesh, fitted) = match self.mesh {
            MeshWanted::Given(mesh) => (mesh, None),
            MeshWanted::Ordered(order) => (self.case.problem.mesh.clone(), Some(order.fill()?)),
            MeshWanted::Tried(order) => (self.case.problem.mesh.clone(), order().fill().ok()),
        };
        let mesh = fitted.as_ref().map_or(mesh, |fitted| fitted.mesh.clone());
        let prepared = Prepared::new(self.case, mesh, self.degree, self.threads)?;
        Ok(Prepared { fitted, ..prepared })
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
        let problem = Problem { mesh, ..case.problem.clone() };
        let solver = Solver::new(problem, Controls { degree, ..case.controls }, threads)?;
        Ok(Self { case, solver, fitted: None })
    }
}
