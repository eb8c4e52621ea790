//! What the mouse does on the flow: strokes, probes, the profile line, tracers, and the values
//! under it.

mod bodies;
mod boundary;
mod brush;
mod inspect;

use egui::{
    Align2, Button, CursorIcon, FontId, Painter, PointerButton, Pos2, Response, Stroke, Ui, vec2,
};
use glam::DVec2;

use super::action::{Action, Actions, Tab, Tool};
use super::session::UndoState;
use super::view::{REACH, Viewport};
use super::widgets::style::colour;
use super::widgets::{ActionButton, Chip, chips, note, paint_marks};
use crate::case::{Case, Probe};
use crate::measure::{Region, Snapshot};
use crate::render::drawing::colour::Palette;
use crate::render::drawing::numbers::short;
use crate::render::scene::appearance::Overlay;
use crate::solver::Brush;
use bodies::BodyTool;
use boundary::BoundaryTool;
use brush::BrushTool;

/// In points. A design choice.
const PUFF_RADIUS: f32 = 16.0;
/// A design choice: more curves cannot be told apart in one plot.
const MOST_PROBES: usize = 12;

impl Tool {
    fn label(self) -> &'static str {
        ["Move", "Stir", "Paint", "Probe", "Line", "Puff", "Inspect", "Boundary", "Body"]
            [self as usize]
    }

    fn directions(self) -> &'static str {
        match self {
            Self::Move => "Drag to pan, scroll to zoom.",
            Self::Stir => "Drag to push the fluid along.",
            Self::Paint => "Click or drag to paint the fluid.",
            Self::Probe => "Click to place a probe, drag to move it, right-click to remove it.",
            Self::Line => "Drag a line through the flow to plot the profile along it.",
            Self::Puff => "Click to release tracers. Drag a line to put the smoke rake there.",
            Self::Inspect => "Point at a triangle to see its three dual cells and their nodes.",
            Self::Boundary => "Click a boundary to change its type, heat it or let it bleed dye.",
            Self::Body => "Drag a body to move it, and its handle to turn and resize it.",
        }
    }
}

#[derive(Clone, Copy)]
enum Drag {
    Probe(usize),
    LineEnd(usize),
    Rake([DVec2; 2]),
    /// With the offset from the pointer to the bodies' displacement. The camera may move, so the
    /// pointer is measured from the camera's centre.
    Body(DVec2),
}

#[derive(Default)]
pub struct Tools {
    pub tool: Tool,
    pub probes: Vec<Probe>,
    pub line: Option<[DVec2; 2]>,
    /// Upstream of the bodies when absent.
    pub rake: Option<[DVec2; 2]>,
    drag: Option<Drag>,
    pub bodies: BodyTool,
    boundary: BoundaryTool,
    brush: BrushTool,
}

impl Tools {
    pub fn for_case(case: &Case) -> Self {
        Self { probes: case.probes.clone(), ..Self::default() }
    }

    pub fn select_tool(&mut self, tool: Tool) {
        self.tool = tool;
        self.drag.take_if(|drag| !matches!(drag, Drag::Body(_)));
    }

    fn brush(&self) -> Option<Brush> {
        match self.tool {
            Tool::Stir => Some(Brush::Stir),
            Tool::Paint => Some(self.brush.paint),
            _ => None,
        }
    }

    /// The probe or the end of the line at a position on the screen.
    fn handle_at(&self, viewport: Viewport, position: Pos2) -> Option<Drag> {
        let near = |point: DVec2| viewport.to_screen(point).distance(position) < REACH;
        let probe = self.probes.iter().position(|probe| near(probe.at)).map(Drag::Probe);
        probe.or(self.line.and_then(|ends| ends.into_iter().position(near)).map(Drag::LineEnd))
    }

    fn add_probe(&mut self, at: DVec2) {
        let mut names = (1..).map(|number| format!("P{number}"));
        let name = names.find(|name| self.probes.iter().all(|probe| probe.name != *name));
        self.probes.extend(name.map(|name| Probe { name, at }));
    }

    fn paint_handles(&self, painter: &Painter, viewport: Viewport, palette: &'static Palette) {
        let rake = if let Some(Drag::Rake(ends)) = self.drag { Some(ends) } else { None };
        let pen = viewport.pen(palette);
        let marks = [
            pen.lines(self.line.into_iter().chain(rake), 1.5, palette.ink),
            pen.dots(self.line.into_iter().flatten(), 4.0, palette.ink),
        ];
        paint_marks(painter, &marks, viewport.rect.min);
        let ink = colour(palette.ink);
        let label = |at: Pos2, text: &str| {
            painter.text(
                at + vec2(7.0, -5.0),
                Align2::LEFT_BOTTOM,
                text,
                FontId::proportional(12.0),
                ink,
            );
        };
        self.line.iter().for_each(|ends| label(viewport.to_screen(ends[0]), "0"));
        for (probe, &fill) in self.probes.iter().zip(palette.series.iter().cycle()) {
            painter.circle(viewport.to_screen(probe.at), 4.5, colour(fill), Stroke::new(1.5, ink));
            label(viewport.to_screen(probe.at), &probe.name);
        }
    }

    /// Keeps the tools in step with a case that has been edited.
    pub fn follow(&mut self, case: &Case) {
        self.probes.retain(|probe| case.problem.mesh.locate(probe.at).is_some());
        self.boundary.follow(case);
    }

    pub fn panel(
        &mut self,
        ui: &mut Ui,
        case: Option<&Case>,
        undo: UndoState,
        actions: &mut Actions,
    ) {
        let current = self.tool;
        let chip = |tool: Tool| Chip {
            label: tool.label(),
            hint: Action::Use(tool).hint(tool.directions()),
            on: tool == current,
        };
        let measuring =
            chips(ui, &[Tool::Move, Tool::Stir, Tool::Paint, Tool::Probe, Tool::Line], 5, chip);
        let others = chips(ui, &[Tool::Puff, Tool::Inspect, Tool::Boundary, Tool::Body], 4, chip);
        measuring.or(others).into_iter().for_each(|tool| self.select_tool(tool));
        let undo_buttons = |ui: &mut Ui, actions: &mut Actions| {
            for ((name, action), enabled) in [("Undo", Action::Undo), ("Redo", Action::Redo)]
                .into_iter()
                .zip([undo.can_undo, undo.can_redo])
            {
                ui.add_enabled_ui(enabled, |ui| {
                    actions.button(ui, Button::new(name), action, name)
                });
            }
        };
        match (current, case) {
            (Tool::Boundary, Some(case)) => {
                self.boundary.panel(ui, case, current.directions(), undo_buttons, actions)
            }
            (Tool::Body, Some(case)) => {
                self.bodies.panel(ui, case, current.directions(), undo_buttons, actions)
            }
            (Tool::Paint, _) => self.brush.panel(ui),
            (Tool::Move, Some(case)) if case.problem.motion.is_some() => {
                _ = note(ui, "Drag the body to shake or pluck it.")
            }
            _ => _ = note(ui, current.directions()),
        }
    }

    /// Returns whether the tool has taken the drag.
    pub fn point(
        &mut self,
        ui: &Ui,
        response: &Response,
        viewport: Viewport,
        snapshot: &Snapshot,
        actions: &mut Actions,
    ) -> bool {
        let tool = self.tool;
        if let Some(position) = response.hover_pos() {
            if self.handle_at(viewport, position).is_some()
                || self.can_grab(snapshot, viewport.to_plane(position))
            {
                ui.ctx().set_cursor_icon(CursorIcon::Grab);
            } else if tool != Tool::Move {
                ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
            }
        }
        if !response.dragged() && self.drag.take_if(|drag| matches!(drag, Drag::Body(_))).is_some()
        {
            actions.push(Action::Hold(None));
        }
        let Some(position) = response.interact_pointer_pos() else {
            return self.drag.is_some();
        };
        let point = viewport.to_plane(position);
        if tool == Tool::Body {
            return self.bodies.point(ui, response, viewport, point, snapshot, actions);
        }
        if self.drag_body(ui, response, viewport, snapshot, actions) {
            return true;
        }
        if let Some(brush) = self.brush() {
            return self.brush.point(ui, response, brush, viewport, point, actions);
        }
        let handle = self.handle_at(viewport, position);
        if response.secondary_clicked() {
            match handle {
                Some(Drag::Probe(index)) => _ = self.probes.remove(index),
                Some(_) => self.line = None,
                None => {}
            }
        }
        if response.clicked() && handle.is_none() {
            self.click(point, viewport, snapshot, actions);
        }
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui.input(|input| input.pointer.press_origin()).unwrap_or(position);
            self.drag = self
                .handle_at(viewport, origin)
                .or_else(|| self.begin_line(viewport.to_plane(origin), actions));
        }
        match &mut self.drag {
            Some(Drag::Probe(index)) if snapshot.flow.mesh.locate(point).is_some() => {
                self.probes.get_mut(*index).into_iter().for_each(|probe| probe.at = point);
            }
            Some(Drag::LineEnd(end)) => {
                let straight = ui.input(|input| input.modifiers.shift);
                self.line
                    .iter_mut()
                    .for_each(|ends| ends[*end] = aligned(ends[1 - *end], point, straight));
            }
            Some(Drag::Rake(ends)) => ends[1] = point,
            _ => {}
        }
        let dragged = self.drag.is_some();
        if response.drag_stopped()
            && let Some(Drag::Rake(ends)) = self.drag.take()
        {
            self.rake = Some(ends);
            actions.push(Action::Overlay(Overlay::Smoke));
        }
        dragged
    }

    /// Whether the point is on a body that can be dragged. An oscillating body is hard to hit, so
    /// the Move tool has a margin.
    fn can_grab(&self, snapshot: &Snapshot, point: DVec2) -> bool {
        let mesh = &snapshot.flow.mesh;
        let is_within = |margin: f64| {
            Region::of_bodies(mesh)
                .iter()
                .any(|body| body.grown(margin * body.size().max_element()).contains(point))
        };
        mesh.has_moved()
            && match self.tool {
                Tool::Move => is_within(0.4),
                Tool::Stir => mesh.locate(point).is_none() && is_within(0.0),
                _ => false,
            }
    }

    /// Returns whether a body is being dragged.
    fn drag_body(
        &mut self,
        ui: &Ui,
        response: &Response,
        viewport: Viewport,
        snapshot: &Snapshot,
        actions: &mut Actions,
    ) -> bool {
        let (origin, now) =
            ui.input(|input| (input.pointer.press_origin(), input.pointer.latest_pos()));
        let from_middle = |position| viewport.to_plane(position) - viewport.camera.centre;
        if let Some(origin) = origin.filter(|_| response.drag_started_by(PointerButton::Primary))
            && self.can_grab(snapshot, viewport.to_plane(origin))
        {
            self.drag = Some(Drag::Body(snapshot.displacement() - from_middle(origin)));
        }
        let (Some(Drag::Body(offset)), Some(now)) = (self.drag, now) else { return false };
        actions.push(Action::Hold(Some(from_middle(now) + offset)));
        true
    }

    fn click(
        &mut self,
        point: DVec2,
        viewport: Viewport,
        snapshot: &Snapshot,
        actions: &mut Actions,
    ) {
        match self.tool {
            Tool::Probe if self.probes.len() >= MOST_PROBES => {
                actions.push(Action::Notify(format!(
                    "There are {MOST_PROBES} probes already; right-click one to remove it."
                )));
            }
            Tool::Probe if snapshot.flow.mesh.locate(point).is_some() => {
                self.add_probe(point);
                actions.push(Action::ShowPlot(Tab::Probes));
            }
            Tool::Puff => {
                actions.push(Action::Release {
                    centre: point,
                    radius: viewport.camera.length(PUFF_RADIUS),
                });
            }
            Tool::Boundary => self.boundary.select(
                &snapshot.case,
                snapshot.flow.mesh.pose().inverse().transform_point2(point),
                viewport.camera.length(3.0 * REACH),
            ),
            _ => {}
        }
    }

    fn begin_line(&mut self, from: DVec2, actions: &mut Actions) -> Option<Drag> {
        match self.tool {
            Tool::Line => {
                self.line = Some([from; 2]);
                actions.push(Action::ShowPlot(Tab::Profile));
                Some(Drag::LineEnd(1))
            }
            Tool::Puff => Some(Drag::Rake([from; 2])),
            _ => None,
        }
    }

    pub fn delete_selection(&mut self, case: &Case, actions: &mut Actions) {
        match self.tool {
            Tool::Probe => _ = self.probes.pop(),
            Tool::Line => self.line = None,
            Tool::Puff => self.rake = None,
            Tool::Body => self.bodies.delete(case, actions),
            Tool::Move | Tool::Stir | Tool::Paint | Tool::Inspect | Tool::Boundary => {}
        }
    }

    pub fn paint(
        &self,
        ui: &mut Ui,
        viewports: &[Viewport],
        palette: &'static Palette,
        snapshot: &Snapshot,
        hovered: Option<DVec2>,
    ) {
        for &viewport in viewports {
            let painter = ui.painter_at(viewport.rect);
            self.paint_handles(&painter, viewport, palette);
            let pen = viewport.pen(palette);
            let marks = match self.tool {
                Tool::Inspect => {
                    hovered.map(|point| inspect::marks(pen, snapshot, point)).unwrap_or_default()
                }
                Tool::Boundary => self.boundary.marks(pen, snapshot, hovered),
                Tool::Body => self.bodies.marks(pen, snapshot),
                _ => self
                    .brush()
                    .zip(hovered)
                    .map(|(brush, point)| brush::marks(pen, brush, point))
                    .unwrap_or_default(),
            };
            paint_marks(&painter, &marks, viewport.rect.min);
        }
        let (Some(point), Some(last)) = (hovered, viewports.last()) else { return };
        let Some(sample) = snapshot.flow.sample(point) else { return };
        let values = [
            ("x", point.x),
            ("y", point.y),
            ("u", sample.velocity.x),
            ("v", sample.velocity.y),
            ("p", sample.pressure),
            ("ω", sample.vorticity()),
        ];
        let scalars = ["T", "dye"]
            .into_iter()
            .zip(sample.scalars)
            .filter_map(|(name, value)| Some((name, value?)));
        let words = values
            .into_iter()
            .chain(scalars)
            .map(|(name, value)| format!("{name} {}", short(value, 4)));
        let mut text = Vec::from_iter(words).join("     ");
        if self.tool == Tool::Inspect {
            text = format!("{}\n{text}", inspect::description(snapshot, point));
        }
        label_box(ui, last.rect.left_bottom() + vec2(18.0, -14.0), text);
    }
}

/// `point`, or with `straight` the nearest point on the horizontal or the vertical through
/// `anchor`.
fn aligned(anchor: DVec2, point: DVec2, straight: bool) -> DVec2 {
    let offset = (point - anchor).abs();
    match straight {
        false => point,
        true if offset.x > offset.y => point.with_y(anchor.y),
        true => point.with_x(anchor.x),
    }
}

/// Text on a background whose bottom left is at `corner`. The pointer passes through it.
fn label_box(ui: &mut Ui, corner: Pos2, text: String) {
    let ink = ui.visuals().text_color();
    let galley = ui.painter().layout_no_wrap(text, FontId::proportional(12.5), ink);
    let rect = Align2::LEFT_BOTTOM.anchor_size(corner, galley.size());
    ui.painter().rect_filled(
        rect.expand2(vec2(8.0, 5.0)),
        5.0,
        ui.visuals().panel_fill.gamma_multiply(0.92),
    );
    ui.place(rect, egui::Label::new(galley));
}
