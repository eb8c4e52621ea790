//! The costly part of drawing a moment: its fields, its streamlines and its texture.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec2;

use super::camera::Camera;
use super::look::{Look, Overlay};
use super::overlays::Pen;
use super::texture::{Texture, TextureMaker};
use crate::measure::{Field, Moment, Scalar, Smoother, stream_function};

/// The fields of a flow with up to this many velocity nodes take a few milliseconds.
const FEW_NODES: usize = 50_000;

pub struct Study {
    pub moment: Arc<Moment>,
    pub look: Look,
    camera: Camera,
    /// One for each of the look's fields.
    pub scalars: HashMap<Field, Arc<Scalar>>,
    pub lines: Vec<Vec<DVec2>>,
    pub texture: Option<Texture>,
    smoother: Option<Arc<Smoother>>,
}

fn follows_the_view(look: &Look) -> bool {
    look.has(Overlay::Streamlines) || look.has(Overlay::Texture)
}

/// Makes the studies of one flow, and keeps what the next can use.
#[derive(Clone, Default)]
pub struct Studies {
    last: Option<Arc<Study>>,
    textures: TextureMaker,
}

impl Studies {
    pub fn last(&self) -> Option<&Arc<Study>> {
        self.last.as_ref()
    }

    /// The last, if it is the one that is asked for.
    pub fn current(
        &self,
        moment: &Arc<Moment>,
        look: &Look,
        camera: Camera,
    ) -> Option<&Arc<Study>> {
        self.last.as_ref().filter(|last| {
            Arc::ptr_eq(&last.moment, moment)
                && last.look == *look
                && (last.camera == camera || !follows_the_view(look))
        })
    }

    /// Whether the study can be made between two frames.
    pub fn is_quick(&self, moment: &Arc<Moment>, look: &Look, camera: Camera) -> bool {
        self.current(moment, look, camera).is_some()
            || !follows_the_view(look)
                && (look.raw || self.smoother_for(moment).is_some())
                && moment.flow.velocity.len() <= FEW_NODES
    }

    fn smoother_for(&self, moment: &Moment) -> Option<Arc<Smoother>> {
        let last = self.last.as_ref()?;
        let same = last.moment.case.problem.conditions == moment.case.problem.conditions
            && Arc::ptr_eq(last.moment.flow.mesh.at_rest(), moment.flow.mesh.at_rest())
            && last.moment.flow.degree == moment.flow.degree;
        last.smoother.clone().filter(|_| same)
    }

    /// A texture has at most about `texels`.
    pub fn of(&mut self, moment: &Arc<Moment>, look: &Look, pen: Pen, texels: f32) -> Arc<Study> {
        if let Some(current) = self.current(moment, look, pen.camera) {
            return current.clone();
        }
        let build =
            || Arc::new(Smoother::new(&moment.problem(), moment.flow.degree, moment.controls.nu));
        let smoother = self.smoother_for(moment).or_else(|| (!look.raw).then(build));
        let same = self
            .last
            .as_ref()
            .filter(|last| Arc::ptr_eq(&last.moment, moment) && last.look.raw == look.raw);
        let mut scalars = HashMap::new();
        for field in look.fields() {
            let make =
                || Arc::new(Scalar::new(moment, field, smoother.as_deref().filter(|_| !look.raw)));
            let kept = same.and_then(|last| last.scalars.get(&field).cloned());
            scalars.entry(field).or_insert_with(|| kept.unwrap_or_else(make));
        }
        let flow = moment.flow_or_mean(look.is_averaged());
        let lines = if look.has(Overlay::Streamlines) {
            pen.streamlines(
                moment,
                &stream_function(moment, flow, smoother.as_deref().filter(|_| !look.raw)),
            )
        } else {
            Vec::new()
        };
        let texture =
            look.has(Overlay::Texture).then(|| self.textures.make(moment, flow, pen, texels));
        let (moment, look, camera) = (moment.clone(), look.clone(), pen.camera);
        self.last
            .insert(Arc::new(Study { moment, look, camera, scalars, lines, texture, smoother }))
            .clone()
    }
}
