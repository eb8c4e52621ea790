//! The tool that adds, moves, turns, resizes, draws and deletes bodies in the running flow.

use egui::{Button, PointerButton, Response, Ui};
use glam::DVec2;

use crate::app::action::{Action, Actions};
use crate::app::view::{REACH, Viewport};
use crate::app::widgets::{ActionButton, Chip, chips, note, number, row};
use crate::case::Case;
use crate::measure::Snapshot;
use crate::mesh::geometry::airfoil::Naca;
use crate::mesh::geometry::{Body, Geometry, Shape};
use crate::mesh::sides_of;
use crate::render::drawing::marks::{Mark, pieces};
use crate::render::scene::overlays::Pen;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Circle,
    Ellipse,
    Square,
    Airfoil,
    Drawn,
}

enum Gesture {
    /// With the offset from the pointer to the body's centre.
    Move(DVec2),
    Turn,
    Draw(Vec<DVec2>),
}

#[derive(Default)]
pub struct BodyTool {
    selected: Option<usize>,
    /// What the next click adds.
    adding: Option<Kind>,
    gesture: Option<Gesture>,
    /// The geometry as edited, until the flow runs on it.
    draft: Option<Geometry>,
    /// A number on the form is being dragged.
    adjusting: bool,
}

impl Kind {
    fn label(self) -> &'static str {
        ["Circle", "Ellipse", "Square", "Airfoil", "Draw"][self as usize]
    }

    fn body(self, at: DVec2, length: f64) -> Option<Body> {
        Some(match self {
            Self::Circle => Body::new(Shape::Circle, at, length),
            Self::Ellipse => Body::new(Shape::Ellipse { aspect: 0.5 }, at, 1.5 * length),
            Self::Square => Body::new(Shape::Rectangle { aspect: 1.0 }, at, length),
            Self::Airfoil => Body {
                angle: 10.0,
                ..Body::new(Shape::Naca(Naca::parse("2412").ok()?), at, 2.0 * length)
            },
            Self::Drawn => return None,
        })
    }
}

/// The handle lies one width from a body's centre. This is that distance for each unit of `size`,
/// which for a polygon is only a factor.
fn reach_per_size(body: &Body) -> f64 {
    body.widths()[0] / body.size
}

fn handle(body: &Body) -> DVec2 {
    body.at + DVec2::from_angle(-body.angle.to_radians()) * reach_per_size(body) * body.size
}

impl BodyTool {
    pub fn drop_draft(&mut self) {
        (self.draft, self.gesture, self.selected) = (None, None, None);
    }

    /// Goes back to the running geometry, unless the user is still editing the draft.
    pub fn settle(&mut self) {
        if self.gesture.is_none() && !self.adjusting {
            self.draft = None;
        }
    }

    fn geometry<'a>(&'a self, case: &'a Case) -> Option<&'a Geometry> {
        self.draft.as_ref().or(case.geometry())
    }

    pub fn panel(
        &mut self,
        ui: &mut Ui,
        case: &Case,
        directions: &str,
        undo_buttons: impl FnOnce(&mut Ui, &mut Actions),
        actions: &mut Actions,
    ) {
        let Some(mut geometry) = self.geometry(case).cloned() else {
            note(ui, "Bodies need a mesh whose outline is a polygon or a circle.");
            return;
        };
        let chip = |kind: Kind| Chip {
            label: kind.label(),
            hint: "Add a body of this shape".into(),
            on: self.adding == Some(kind),
        };
        if let Some(kind) = chips(
            ui,
            &[Kind::Circle, Kind::Ellipse, Kind::Square, Kind::Airfoil, Kind::Drawn],
            3,
            chip,
        ) {
            self.adding = Some(kind).filter(|_| self.adding != Some(kind));
        }
        match (self.adding, self.selected.and_then(|index| geometry.bodies.get_mut(index))) {
            (Some(Kind::Drawn), _) => _ = note(ui, "Draw its outline in one stroke."),
            (Some(_), _) => _ = note(ui, "Click in the flow to put it there."),
            (None, None) => _ = note(ui, directions),
            (None, Some(body)) => {
                let spins = body.shape == Shape::Circle;
                let turn = if spins {
                    ("Spin", "Angular velocity, counter-clockwise", &mut body.spin, -1e6..=1e6)
                } else {
                    ("Angle", "In degrees, clockwise", &mut body.angle, -360.0..=360.0)
                };
                let fields =
                    [("Size", "Diameter, width or chord", &mut body.size, 1e-9..=1e9), turn];
                let fields = fields.map(|(name, hint, value, range)| {
                    row(ui, name, hint, |ui| number(ui, &format!("Body {name}"), value, range))
                });
                self.adjusting = fields.iter().any(Response::dragged);
                let done = fields
                    .iter()
                    .any(|field| field.drag_stopped() || (field.changed() && !field.dragged()));
                if self.adjusting || done {
                    self.draft = Some(geometry);
                }
                if done {
                    self.remesh(actions);
                }
            }
        }
        ui.horizontal(|ui| {
            let selected = self.selected.is_some();
            ui.add_enabled_ui(selected, |ui| {
                actions.button(ui, Button::new("Delete"), Action::Delete, "Take the body out")
            });
            undo_buttons(ui, actions);
        });
    }

    /// Meshes the draft, or discards it and says why.
    fn remesh(&mut self, actions: &mut Actions) {
        let Some(draft) = self.draft.clone() else { return };
        match draft.check() {
            Ok(()) => actions.push(Action::SetGeometry(Box::new(draft))),
            Err(refusal) => {
                self.drop_draft();
                actions.push(Action::Notify(format!("Turned back: {}.", refusal.reason)));
            }
        }
    }

    pub fn delete(&mut self, case: &Case, actions: &mut Actions) {
        let Some(mut geometry) = self.geometry(case).cloned() else { return };
        if let Some(index) = self.selected.take().filter(|&index| index < geometry.bodies.len()) {
            geometry.bodies.remove(index);
            self.draft = Some(geometry);
            self.remesh(actions);
        }
    }

    fn add_body(&mut self, mut geometry: Geometry, body: Body, actions: &mut Actions) {
        (self.selected, self.adding) = (Some(geometry.add(body)), None);
        self.draft = Some(geometry);
        self.remesh(actions);
    }

    /// Returns whether the tool has taken the drag.
    pub fn point(
        &mut self,
        ui: &Ui,
        response: &Response,
        viewport: Viewport,
        point: DVec2,
        snapshot: &Snapshot,
        actions: &mut Actions,
    ) -> bool {
        // The geometry is where the bodies rest.
        let (case, back) = (&snapshot.case, snapshot.flow.mesh.pose().inverse());
        let point = back.transform_point2(point);
        let Some(mut geometry) = self.geometry(case).cloned() else { return false };
        if response.clicked() {
            let fluid = crate::measure::Region::of(&case.problem.mesh).size().min_element();
            match self
                .adding
                .and_then(|kind| kind.body(point, case.problem.reference.length.min(0.2 * fluid)))
            {
                Some(body) => self.add_body(geometry, body, actions),
                None => self.selected = geometry.body_at(point),
            }
            return false;
        }
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui
                .input(|input| input.pointer.press_origin())
                .map_or(point, |at| back.transform_point2(viewport.to_plane(at)));
            let selected = self.selected.and_then(|index| geometry.bodies.get(index));
            self.gesture = if self.adding == Some(Kind::Drawn) {
                Some(Gesture::Draw(vec![origin]))
            } else if selected
                .is_some_and(|body| handle(body).distance(origin) < viewport.camera.length(REACH))
            {
                Some(Gesture::Turn)
            } else {
                let dragged = geometry.body_at(origin);
                self.selected = dragged.or(self.selected);
                dragged.map(|index| Gesture::Move(geometry.bodies[index].at - origin))
            };
        }
        match (&mut self.gesture, self.selected.and_then(|index| geometry.bodies.get_mut(index))) {
            (Some(Gesture::Draw(stroke)), _) => {
                stroke.extend((stroke.last() != Some(&point)).then_some(point))
            }
            (Some(Gesture::Move(offset)), Some(body)) => body.at = point + *offset,
            (Some(Gesture::Turn), Some(body)) => {
                let arm = point - body.at;
                body.size = arm.length().max(viewport.camera.length(REACH)) / reach_per_size(body);
                body.angle = (-arm.to_angle().to_degrees()).round();
            }
            _ => return false,
        }
        self.draft = Some(geometry.clone());
        match self.gesture.take_if(|_| response.drag_stopped()) {
            Some(Gesture::Draw(stroke)) => match Body::freehand(&stroke) {
                Ok(body) => self.add_body(geometry, body, actions),
                Err(reason) => actions.push(Action::Notify(format!("Turned back: {reason}."))),
            },
            Some(_) => self.remesh(actions),
            None => {}
        }
        true
    }

    pub fn marks(&self, pen: Pen, snapshot: &Snapshot) -> Vec<Mark> {
        let seen = |point| snapshot.flow.mesh.pose().transform_point2(point);
        let Some(geometry) = self.geometry(&snapshot.case) else {
            return Vec::new();
        };
        let refused = self.draft.as_ref().and_then(|draft| draft.check().err()?.body).is_some();
        let mut marks = Vec::new();
        if let Some(body) = self.selected.and_then(|index| geometry.bodies.get(index)) {
            let colour = if refused { pen.palette.warning } else { pen.palette.ink };
            marks.push(pen.lines(
                sides_of(&body.outline()).map(|side| side.map(seen)),
                2.5,
                colour,
            ));
            marks.push(pen.lines([[body.at, handle(body)].map(seen)], 1.0, colour));
            marks.push(pen.dots([seen(handle(body))], 5.0, colour));
        }
        if let Some(Gesture::Draw(stroke)) = &self.gesture {
            marks.push(pen.lines(pieces(stroke.iter().copied().map(seen)), 2.5, pen.palette.ink));
        }
        marks
    }
}
