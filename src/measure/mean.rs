//! The time mean of a flow.

use std::sync::Arc;

use crate::flow::Flow;
use crate::mesh::Mesh;

#[derive(Clone, Default)]
pub struct Mean {
    flow: Option<Flow>,
    span: f64,
}

impl Mean {
    /// Takes in a stretch of time `dt`, in which `flow` was the mean flow.
    pub fn add(&mut self, flow: &Flow, dt: f64) {
        self.span += dt;
        match &mut self.flow {
            Some(mean) => {
                mean.mesh = flow.mesh.clone();
                blend(mean, flow, dt / self.span);
            }
            None => self.flow = Some(flow.clone()),
        }
    }

    pub fn move_onto(&mut self, mesh: &Arc<Mesh>) {
        self.flow = self.flow.take().map(|flow| flow.projected_on(mesh));
    }

    pub fn flow(&self) -> Option<&Flow> {
        self.flow.as_ref()
    }
}

/// Moves the velocity of `flow` the share `weight` of the way to that of `other`.
pub fn blend(flow: &mut Flow, other: &Flow, weight: f64) {
    for (value, &other) in flow.velocity.iter_mut().zip(&other.velocity) {
        *value += (other - *value) * weight;
    }
}
