//! The costly part of drawing a snapshot: its fields, its streamlines and its texture.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec2;

use super::appearance::{Appearance, Overlay};
use super::overlays::Pen;
use super::texture::{Texture, TextureMaker};
use crate::measure::{Field, ScalarField, Smoother, Snapshot, stream_function};
use crate::render::drawing::camera::Camera;

/// The fields of a flow with up to this many velocity nodes take a few milliseconds, so the window
/// computes them itself. A design choice that trades the frame rate against a frame's delay.
const MAX_QUICK_NODES: usize = 50_000;

pub struct FrameData {
    pub snapshot: Arc<Snapshot>,
    pub appearance: Appearance,
    camera: Camera,
    /// One for each field that is drawn.
    pub scalar_fields: HashMap<Field, Arc<ScalarField>>,
    pub lines: Vec<Vec<DVec2>>,
    pub texture: Option<Texture>,
    smoother: Option<Arc<Smoother>>,
}

fn depends_on_view(appearance: &Appearance) -> bool {
    appearance.has(Overlay::Streamlines) || appearance.has(Overlay::Texture)
}

/// Computes the data for the frames of one flow, and keeps what the next frame can reuse.
#[derive(Clone, Default)]
pub struct FrameCache {
    last: Option<Arc<FrameData>>,
    textures: TextureMaker,
}

impl FrameCache {
    pub fn last(&self) -> Option<&Arc<FrameData>> {
        self.last.as_ref()
    }

    /// The last frame's data, if they are the ones asked for.
    pub fn current(
        &self,
        snapshot: &Arc<Snapshot>,
        appearance: &Appearance,
        camera: Camera,
    ) -> Option<&Arc<FrameData>> {
        self.last.as_ref().filter(|last| {
            Arc::ptr_eq(&last.snapshot, snapshot)
                && last.appearance == *appearance
                && (last.camera == camera || !depends_on_view(appearance))
        })
    }

    /// Whether the data can be computed between two frames.
    pub fn is_quick(
        &self,
        snapshot: &Arc<Snapshot>,
        appearance: &Appearance,
        camera: Camera,
    ) -> bool {
        self.current(snapshot, appearance, camera).is_some()
            || !depends_on_view(appearance)
                && (appearance.raw || self.smoother_for(snapshot).is_some())
                && snapshot.flow.velocity.len() <= MAX_QUICK_NODES
    }

    fn smoother_for(&self, snapshot: &Snapshot) -> Option<Arc<Smoother>> {
        let last = self.last.as_ref()?;
        let same = last.snapshot.case.problem.conditions == snapshot.case.problem.conditions
            && Arc::ptr_eq(last.snapshot.flow.mesh.at_rest(), snapshot.flow.mesh.at_rest())
            && last.snapshot.flow.degree == snapshot.flow.degree;
        last.smoother.clone().filter(|_| same)
    }

    /// The data for a frame. Its texture has at most about `texels` texels.
    pub fn of(
        &mut self,
        snapshot: &Arc<Snapshot>,
        appearance: &Appearance,
        pen: Pen,
        texels: f32,
    ) -> Arc<FrameData> {
        if let Some(current) = self.current(snapshot, appearance, pen.camera) {
            return current.clone();
        }
        let build = || {
            Arc::new(Smoother::new(&snapshot.problem(), snapshot.flow.degree, snapshot.controls.nu))
        };
        let smoother = self.smoother_for(snapshot).or_else(|| (!appearance.raw).then(build));
        let same = self.last.as_ref().filter(|last| {
            Arc::ptr_eq(&last.snapshot, snapshot) && last.appearance.raw == appearance.raw
        });
        let mut scalar_fields = HashMap::new();
        for field in appearance.fields() {
            let make = || {
                Arc::new(ScalarField::new(
                    snapshot,
                    field,
                    smoother.as_deref().filter(|_| !appearance.raw),
                ))
            };
            let kept = same.and_then(|last| last.scalar_fields.get(&field).cloned());
            scalar_fields.entry(field).or_insert_with(|| kept.unwrap_or_else(make));
        }
        let flow = snapshot.flow_or_mean(appearance.is_averaged());
        let lines = if appearance.has(Overlay::Streamlines) {
            pen.streamlines(
                snapshot,
                &stream_function(snapshot, flow, smoother.as_deref().filter(|_| !appearance.raw)),
            )
        } else {
            Vec::new()
        };
        let texture = appearance
            .has(Overlay::Texture)
            .then(|| self.textures.make(snapshot, flow, pen, texels));
        let (snapshot, appearance, camera) = (snapshot.clone(), appearance.clone(), pen.camera);
        self.last
            .insert(Arc::new(FrameData {
                snapshot,
                appearance,
                camera,
                scalar_fields,
                lines,
                texture,
                smoother,
            }))
            .clone()
    }
}
