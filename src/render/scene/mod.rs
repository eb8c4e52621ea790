//! All that is drawn of the flow, in the window and in pictures alike.

pub mod look;
pub mod overlays;
pub mod range;
pub mod solids;
pub mod study;
pub mod supply;
pub mod tessellation;
pub mod texture;

use std::sync::Arc;

use glam::Vec2;

use crate::measure::{Field, ScalarField};
use crate::render::drawing::colour::ColourScale;
use crate::render::drawing::marks::Mark;
use look::Overlay;
use overlays::Pen;
use range::Ranges;
use solids::Outlines;
use study::Study;

/// What one pane shows, in the order of drawing: a field, the flow texture, and the marks.
pub struct ScenePane {
    pub study: Arc<Study>,
    pub field: Field,
    pub colours: ColourScale,
    /// The outline of the fluid, in pixels.
    pub outline: Vec<Vec<Vec2>>,
    pub marks: Vec<Mark>,
}

impl ScenePane {
    pub fn scalar_field(&self) -> &ScalarField {
        &self.study.scalar_fields[&self.field]
    }
}

/// The panes of each flow in turn. The flows have the same appearance, and share one colour range
/// for each field.
pub fn panes(studies: &[Arc<Study>], pen: Pen, ranges: &mut Ranges) -> Vec<ScenePane> {
    let Some(look) = studies.first().map(|study| &study.look) else { return Vec::new() };
    let mut range = |field: Field| {
        let shown = studies.iter().map(|study| (&*study.snapshot, &*study.scalar_fields[&field]));
        ranges.of(&Vec::from_iter(shown), field, pen.camera.visible())
    };
    let contoured = look.contoured().map(|field| (field, range(field)));
    let ranges: Vec<_> =
        look.shown().iter().map(|pane| pane.locked.unwrap_or_else(|| range(pane.field))).collect();
    let mut panes = Vec::new();
    for study in studies {
        let Outlines { fluid, solids } = Outlines::new(&study.snapshot.problem(), pen.camera);
        let mut shared = pen.overlays(&study.snapshot, look, &study.lines);
        shared.extend(pen.boundary(&study.snapshot, solids));
        for (pane, &range) in look.shown().iter().zip(&ranges) {
            let (field, levels) = contoured.unwrap_or((pane.field, range));
            let contours = || pen.contours(&study.snapshot, &study.scalar_fields[&field], levels);
            let contours = look.has(Overlay::Contours).then(contours);
            let mut marks: Vec<Mark> = contours.into_iter().chain(shared.iter().cloned()).collect();
            let colours = pane.colours(look.theme, range);
            marks.iter_mut().for_each(|mark| mark.recolour(pen.palette.ink, colours.ink()));
            let (study, outline) = (study.clone(), fluid.clone());
            panes.push(ScenePane { study, field: pane.field, colours, outline, marks });
        }
    }
    panes
}
