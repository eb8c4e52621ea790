//! All that is drawn of the flow, in the window and in pictures alike.

use std::sync::Arc;

use glam::Vec2;

use super::colour::ColourScale;
use super::look::Overlay;
use super::marks::Mark;
use super::overlays::Pen;
use super::range::Ranges;
use super::solids::Outlines;
use super::study::Study;
use crate::measure::{Field, Scalar};

/// A field, then its study's texture, then the marks.
pub struct ScenePane {
    pub study: Arc<Study>,
    pub field: Field,
    pub colours: ColourScale,
    /// Rings round the fluid.
    pub outline: Vec<Vec<Vec2>>,
    pub marks: Vec<Mark>,
}

impl ScenePane {
    pub fn scalar(&self) -> &Scalar {
        &self.study.scalars[&self.field]
    }
}

/// The panes of each study in turn. The studies have one look, and get one range for each field.
pub fn panes(studies: &[Arc<Study>], pen: Pen, ranges: &mut Ranges) -> Vec<ScenePane> {
    let Some(look) = studies.first().map(|study| &study.look) else { return Vec::new() };
    let mut range = |field: Field| {
        let shown = studies.iter().map(|study| (&*study.moment, &*study.scalars[&field]));
        ranges.of(&Vec::from_iter(shown), field, pen.camera.visible())
    };
    let contoured = look.contoured().map(|field| (field, range(field)));
    let ranges: Vec<_> =
        look.shown().iter().map(|pane| pane.locked.unwrap_or_else(|| range(pane.field))).collect();
    let mut panes = Vec::new();
    for study in studies {
        let Outlines { fluid, solids } = Outlines::new(&study.moment.problem(), pen.camera);
        let mut shared = pen.overlays(&study.moment, look, &study.lines);
        shared.extend(pen.boundary(&study.moment, solids));
        for (pane, &range) in look.shown().iter().zip(&ranges) {
            let (field, levels) = contoured.unwrap_or((pane.field, range));
            let contours = || pen.contours(&study.moment, &study.scalars[&field], levels);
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
