//! A mesh that has moved rigidly with its bodies, in the laboratory frame.

use std::sync::Arc;

use glam::DAffine2;

use super::{Edge, Mesh, Triangle};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Placement {
    at_rest: Arc<Mesh>,
    pose: DAffine2,
}

impl Mesh {
    /// A copy of this mesh, which must be at rest, moved rigidly to `pose`.
    pub fn at_pose(self: &Arc<Self>, pose: DAffine2) -> Arc<Self> {
        let moved = |point| pose.transform_point2(point);
        let triangle = |own: &Triangle| Triangle { centre: moved(own.centre), ..own.clone() };
        let edge = |own: &Edge| Edge { curve: own.curve.moved(pose), ..own.clone() };
        Arc::new(Self {
            vertices: self.vertices.iter().copied().map(moved).collect(),
            triangles: self.triangles.iter().map(triangle).collect(),
            edges: self.edges.iter().map(edge).collect(),
            boundaries: self.boundaries.clone(),
            repairs: self.repairs.clone(),
            locator: Default::default(),
            placement: Some(Placement { at_rest: self.clone(), pose }),
        })
    }

    pub fn has_moved(&self) -> bool {
        self.placement.is_some()
    }

    /// The mesh that this one was moved from, or else this one.
    pub fn at_rest(self: &Arc<Self>) -> &Arc<Self> {
        self.placement.as_ref().map_or(self, |placement| &placement.at_rest)
    }

    /// The map from the mesh at rest to this one.
    pub fn pose(&self) -> DAffine2 {
        self.placement.as_ref().map_or(DAffine2::IDENTITY, |placement| placement.pose)
    }
}
