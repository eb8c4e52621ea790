//! From target sizes to a new mesh, within a budget of triangles.

use std::sync::Arc;

use glam::DVec2;

use super::estimate::{rounded, size_of};
use crate::error::{Error, Result};
use crate::measure::Region;
use crate::mesh::{DomainOutline, Mesh, SizeField, SizeSource};

/// A target size applies within this fraction of its triangle's size from the centre.
const TARGET_RADIUS: f64 = 0.3;
/// Sizes out of view grow by up to this factor before those in view grow at all.
const OUT_OF_VIEW_COARSENING: f64 = 2.5;
/// At this factor on the target sizes, only the outline decides the mesh, so coarsening stops.
const MAX_COARSENING: f64 = 1e4;

/// The limit on the number of triangles, and where they should go when it is too low.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub triangles: usize,
    /// The region that keeps its resolution longest.
    pub view: Option<Region>,
}

impl Budget {
    /// The factor on the target size at `point`.
    pub fn factor(&self, coarsening: f64, point: DVec2) -> f64 {
        if self.view.is_some_and(|view| view.contains(point)) {
            (coarsening / OUT_OF_VIEW_COARSENING).max(1.0)
        } else {
            coarsening
        }
    }
}

/// All that is needed to make a new mesh. It can be sent to another thread.
#[derive(Clone)]
pub struct RemeshRequest {
    pub domain_outline: Arc<DomainOutline>,
    pub budget: Budget,
    /// How fast sizes may grow with distance.
    pub growth: f64,
    /// One or two meshes, each with a target size for every triangle. The smallest target applies.
    pub targets: Vec<(Arc<Mesh>, Vec<f32>)>,
}

pub struct AdaptedMesh {
    pub mesh: Arc<Mesh>,
    pub domain_outline: Arc<DomainOutline>,
    /// The size that the mesher was asked for, at each triangle.
    pub requested: Vec<f32>,
    /// The factor by which the budget has enlarged the sizes, or 1.
    pub coarsening: f64,
}

/// The size field that is given to the mesher.
pub struct SizePlan {
    sources: Vec<SizeSource>,
    pub sizes: SizeField,
    pub coarsening: f64,
}

impl RemeshRequest {
    fn plan_with(&self, coarsening: f64) -> SizePlan {
        let mut sources = Vec::new();
        for (mesh, targets) in &self.targets {
            for (id, &target) in mesh.triangle_ids().zip(targets) {
                let (centre, reach) = (mesh.triangle(id).centre, TARGET_RADIUS * size_of(mesh, id));
                let size = f64::from(target) * self.budget.factor(coarsening, centre);
                sources.extend(
                    (size < self.domain_outline.largest())
                        .then_some(SizeSource { reach, ..SizeSource::at(centre, size) }),
                );
            }
        }
        SizePlan { sizes: self.domain_outline.sizes(&sources, self.growth), sources, coarsening }
    }

    /// The size field with the least coarsening that should keep within the budget.
    pub fn plan(&self) -> SizePlan {
        let (mesh, mut plan) = (&*self.targets[0].0, self.plan_with(1.0));
        loop {
            let pieces = |id| (size_of(mesh, id) / plan.sizes.at(mesh.triangle(id).centre)).powi(2);
            let excess =
                mesh.triangle_ids().map(pieces).sum::<f64>() / self.budget.triangles as f64;
            if excess < 1.0 || plan.coarsening > MAX_COARSENING {
                return plan;
            }
            plan = self.coarser(&plan, excess);
        }
    }

    fn coarser(&self, plan: &SizePlan, excess: f64) -> SizePlan {
        // The increments grow with the coarsening, because it affects ever less of the mesh.
        self.plan_with(f64::from(rounded(
            plan.coarsening * excess.sqrt().max(1.03 * plan.coarsening.powf(0.1)),
        )))
    }

    pub fn build_mesh(&self) -> Result<AdaptedMesh> {
        let mut plan = self.plan();
        loop {
            let mesh = self.domain_outline.mesh(&plan.sources, &plan.sizes)?;
            let (count, limit) = (mesh.triangles.len(), self.budget.triangles);
            if count <= limit {
                let requested =
                    mesh.triangles.iter().map(|own| rounded(plan.sizes.at(own.centre))).collect();
                return Ok(AdaptedMesh {
                    mesh: Arc::new(mesh),
                    domain_outline: self.domain_outline.clone(),
                    requested,
                    coarsening: plan.coarsening,
                });
            } else if plan.sources.is_empty() || plan.coarsening > MAX_COARSENING {
                return Err(Error::input(format!(
                    "the outline alone needs {count} triangles and the limit is {limit}; raise --max-triangles"
                )));
            }
            plan = self.coarser(&plan, count as f64 / limit as f64);
        }
    }
}
