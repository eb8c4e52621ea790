//! From the sizes that the flow needs to a mesh, within a budget.

use std::sync::Arc;

use glam::DVec2;

use super::estimate::{rounded, size_of};
use crate::error::{Error, Result};
use crate::measure::Region;
use crate::mesh::{Border, Mesh, Sizes, Source};

/// A need holds this share of its triangle's size from the centre.
const REACH: f64 = 0.3;
/// Sizes out of view grow by up to this factor before those in view grow at all.
const OUT_OF_VIEW: f64 = 2.5;
/// With sizes this many times what is needed, only the outline decides the mesh.
const MOST_SLACK: f64 = 1e4;

/// How a budget that is too small is shared.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub triangles: usize,
    /// What is served first.
    pub view: Option<Region>,
}

impl Budget {
    /// The factor on the size that is needed at `point`.
    pub fn factor(&self, slack: f64, point: DVec2) -> f64 {
        if self.view.is_some_and(|view| view.contains(point)) {
            (slack / OUT_OF_VIEW).max(1.0)
        } else {
            slack
        }
    }
}

/// All that the making of a mesh needs, to be taken to another thread.
#[derive(Clone)]
pub struct Order {
    pub border: Arc<Border>,
    pub budget: Budget,
    /// How fast sizes may grow with distance.
    pub growth: f64,
    /// The mesh that the needs were found on, and one for each of its triangles.
    pub needs: Vec<(Arc<Mesh>, Vec<f32>)>,
}

pub struct Fitted {
    pub mesh: Arc<Mesh>,
    pub border: Arc<Border>,
    /// The size that the mesher was asked for, at each triangle.
    pub asked: Vec<f32>,
    /// Above 1 when the budget has coarsened the mesh.
    pub slack: f64,
}

/// The sizes that are asked for.
pub struct Draft {
    sources: Vec<Source>,
    pub sizes: Sizes,
    pub slack: f64,
}

impl Order {
    fn draft_with(&self, slack: f64) -> Draft {
        let mut sources = Vec::new();
        for (mesh, needs) in &self.needs {
            for (id, &need) in mesh.triangle_ids().zip(needs) {
                let (centre, reach) = (mesh.triangle(id).centre, REACH * size_of(mesh, id));
                let size = f64::from(need) * self.budget.factor(slack, centre);
                sources.extend(
                    (size < self.border.largest())
                        .then_some(Source { reach, ..Source::at(centre, size) }),
                );
            }
        }
        Draft { sizes: self.border.sizes(&sources, self.growth), sources, slack }
    }

    /// With the least slack that should keep to the budget.
    pub fn draft(&self) -> Draft {
        let (mesh, mut draft) = (&*self.needs[0].0, self.draft_with(1.0));
        loop {
            let pieces =
                |id| (size_of(mesh, id) / draft.sizes.at(mesh.triangle(id).centre)).powi(2);
            let excess =
                mesh.triangle_ids().map(pieces).sum::<f64>() / self.budget.triangles as f64;
            if excess < 1.0 || draft.slack > MOST_SLACK {
                return draft;
            }
            draft = self.looser(&draft, excess);
        }
    }

    fn looser(&self, draft: &Draft, excess: f64) -> Draft {
        // Steps grow with the slack, as ever less of the mesh answers to it.
        self.draft_with(f64::from(rounded(
            draft.slack * excess.sqrt().max(1.03 * draft.slack.powf(0.1)),
        )))
    }

    pub fn fill(&self) -> Result<Fitted> {
        let mut draft = self.draft();
        loop {
            let mesh = self.border.mesh(&draft.sources, &draft.sizes)?;
            let (count, most) = (mesh.triangles.len(), self.budget.triangles);
            if count <= most {
                let asked =
                    mesh.triangles.iter().map(|own| rounded(draft.sizes.at(own.centre))).collect();
                return Ok(Fitted {
                    mesh: Arc::new(mesh),
                    border: self.border.clone(),
                    asked,
                    slack: draft.slack,
                });
            } else if draft.sources.is_empty() || draft.slack > MOST_SLACK {
                return Err(Error::input(format!(
                    "the outline alone needs {count} triangles and the limit is {most}; raise --max-triangles"
                )));
            }
            draft = self.looser(&draft, count as f64 / most as f64);
        }
    }
}
