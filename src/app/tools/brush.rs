//! The tools that stir the fluid and paint it.

use egui::{PointerButton, Response, Ui};
use glam::DVec2;

use crate::app::action::{Action, Actions};
use crate::app::view::Viewport;
use crate::app::widgets::{Chip, chips};
use crate::render::drawing::marks::{Mark, pieces};
use crate::render::scene::overlays::Pen;
use crate::solver::{Brush, Stroke};

pub struct BrushTool {
    pub paint: Brush,
    /// Where the drag has got to.
    last: Option<DVec2>,
}

impl Default for BrushTool {
    fn default() -> Self {
        Self { paint: Brush::Dye, last: None }
    }
}

/// In points.
fn radius(brush: Brush) -> f32 {
    match brush {
        Brush::Stir => 24.0,
        Brush::Dye => 12.0,
        Brush::Heat | Brush::Cold => 18.0,
    }
}

impl BrushTool {
    pub fn panel(&mut self, ui: &mut Ui) {
        let paints = [
            (Brush::Dye, "Dye", "Ink that the flow carries"),
            (Brush::Heat, "Heat", "Warm fluid, which rises"),
            (Brush::Cold, "Cold", "Cold fluid, which sinks"),
        ];
        let chip = |(paint, label, hint): (Brush, &'static str, &str)| Chip {
            label,
            hint: hint.into(),
            on: paint == self.paint,
        };
        self.paint = chips(ui, &paints, 3, chip).map_or(self.paint, |chosen| chosen.0);
    }

    /// The pointer is at `point`. Returns whether the tool has taken the drag.
    pub fn point(
        &mut self,
        ui: &Ui,
        response: &Response,
        brush: Brush,
        viewport: Viewport,
        point: DVec2,
        actions: &mut Actions,
    ) -> bool {
        let stroke = |from| {
            Action::Stroke(Stroke {
                brush,
                ends: [from, point],
                radius: viewport.camera.length(radius(brush)),
            })
        };
        if response.clicked() && brush != Brush::Stir {
            actions.push(stroke(point));
        }
        if response.drag_started_by(PointerButton::Primary) {
            self.last = ui
                .input(|input| input.pointer.press_origin())
                .map(|origin| viewport.to_plane(origin));
        }
        // Each segment costs the solver about a step, and a very short one has no clear direction.
        if let Some(from) =
            self.last.filter(|from| from.distance(point) > viewport.camera.length(5.0))
        {
            actions.push(stroke(from));
            self.last = Some(point);
        }
        self.last.take_if(|_| !response.dragged_by(PointerButton::Primary));
        true
    }
}

/// The brush's outline.
pub fn marks(pen: Pen, brush: Brush, point: DVec2) -> Vec<Mark> {
    let outline = (0..=32).map(|k| {
        point
            + DVec2::from_angle(std::f64::consts::TAU * f64::from(k) / 32.0)
                * pen.camera.length(radius(brush))
    });
    vec![pen.lines(pieces(outline), 1.0, pen.palette.muted)]
}
