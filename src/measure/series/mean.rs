//! The time mean of a flow.

use std::sync::Arc;

use crate::flow::Flow;
use crate::mesh::Mesh;

#[derive(Clone, Default)]
pub struct Mean {
    flow: Option<Flow>,
    duration: f64,
}

impl Mean {
    /// Adds an interval of length `dt`, in which `flow` was the mean flow.
    pub fn add(&mut self, flow: &Flow, dt: f64) {
        self.duration += dt;
        match &mut self.flow {
            Some(mean) => {
                mean.mesh = flow.mesh.clone();
                blend(mean, flow, dt / self.duration);
            }
            None => self.flow = Some(flow.clone()),
        }
    }

    pub fn move_onto(&mut self, mesh: &Arc<Mesh>) {
        self.flow = self.flow.take().map(|flow| flow.projected_on(mesh));
    }

    pub fn duration(&self) -> f64 {
        self.duration
    }

    pub fn flow(&self) -> Option<&Flow> {
        self.flow.as_ref()
    }
}

/// Replaces the velocity u of `flow` by u + weight·(v − u), where v is that of `other`.
pub fn blend(flow: &mut Flow, other: &Flow, weight: f64) {
    for (value, &other) in flow.velocity.iter_mut().zip(&other.velocity) {
        *value += (other - *value) * weight;
    }
}
