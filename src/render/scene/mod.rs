//! All that is drawn of the flow, in the window and in pictures alike.

pub mod appearance;
pub mod frame_data;
pub mod overlays;
pub mod range;
pub mod seeding;
pub mod solids;
pub mod tessellation;
pub mod texture;

use std::sync::Arc;

use glam::Vec2;

use crate::measure::{Field, ScalarField};
use crate::render::drawing::colour::ColourScale;
use crate::render::drawing::marks::Mark;
use appearance::Overlay;
use frame_data::FrameData;
use overlays::Pen;
use range::Ranges;
use solids::Outlines;

/// What one pane shows, in the order of drawing: a field, the flow texture, and the marks.
pub struct ScenePane {
    pub frame_data: Arc<FrameData>,
    pub field: Field,
    pub colours: ColourScale,
    /// The outline of the fluid, in pixels.
    pub outline: Vec<Vec<Vec2>>,
    pub marks: Vec<Mark>,
}

impl ScenePane {
    pub fn scalar_field(&self) -> &ScalarField {
        &self.frame_data.scalar_fields[&self.field]
    }
}

/// The panes of each flow in turn. The flows have the same appearance, and share one colour range
/// for each field.
pub fn panes(frame_cache: &[Arc<FrameData>], pen: Pen, ranges: &mut Ranges) -> Vec<ScenePane> {
    let Some(appearance) = frame_cache.first().map(|frame_data| &frame_data.appearance) else {
        return Vec::new();
    };
    let mut range = |field: Field| {
        let shown = frame_cache
            .iter()
            .map(|frame_data| (&*frame_data.snapshot, &*frame_data.scalar_fields[&field]));
        ranges.of(&Vec::from_iter(shown), field, pen.camera.visible())
    };
    let contoured = appearance.contoured().map(|field| (field, range(field)));
    let ranges: Vec<_> = appearance
        .shown()
        .iter()
        .map(|pane| pane.locked.unwrap_or_else(|| range(pane.field)))
        .collect();
    let mut panes = Vec::new();
    for frame_data in frame_cache {
        let Outlines { fluid, solids } = Outlines::new(&frame_data.snapshot.problem(), pen.camera);
        let mut shared = pen.overlays(&frame_data.snapshot, appearance, &frame_data.lines);
        shared.extend(pen.boundary(&frame_data.snapshot, solids));
        for (pane, &range) in appearance.shown().iter().zip(&ranges) {
            let (field, levels) = contoured.unwrap_or((pane.field, range));
            let contours =
                || pen.contours(&frame_data.snapshot, &frame_data.scalar_fields[&field], levels);
            let contours = appearance.has(Overlay::Contours).then(contours);
            let mut marks: Vec<Mark> = contours.into_iter().chain(shared.iter().cloned()).collect();
            let colours = pane.colours(appearance.theme, range);
            marks.iter_mut().for_each(|mark| mark.recolour(pen.palette.ink, colours.ink()));
            let (frame_data, outline) = (frame_data.clone(), fluid.clone());
            panes.push(ScenePane { frame_data, field: pane.field, colours, outline, marks });
        }
    }
    panes
}
