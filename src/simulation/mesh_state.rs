//! What a run keeps about its mesh and the adaptation of it.

use std::sync::Arc;

use crate::adapt::{Adapter, Budget, SizeHistory};
use crate::case::{Adaptation, Case};
use crate::mesh::Mesh;

/// The mesh that a run is on, and the adapter's memory of the flow.
#[derive(Clone, Debug)]
pub struct MeshState {
    pub mesh: Arc<Mesh>,
    pub size_history: Option<SizeHistory>,
    /// The viscosity at the adapter's last estimate, from which it tells a sudden drop.
    pub estimated_nu: Option<f64>,
    pub remeshes: u64,
}

impl MeshState {
    pub fn own(case: &Case) -> Self {
        Self {
            mesh: case.problem.mesh.clone(),
            size_history: None,
            estimated_nu: None,
            remeshes: 0,
        }
    }
}

#[derive(Default)]
pub(super) struct Remeshing {
    pub settings: Adaptation,
    pub adapter: Option<Adapter>,
    pub count: u64,
    /// The budget that the simulation's owner has set. The owner then builds the new meshes.
    pub owner_budget: Option<Budget>,
    /// Why the last mesh that was asked for could not be made.
    pub failure: Option<String>,
}
