//! The tool that changes a boundary's type and formula.

use egui::{Button, ComboBox, Key, TextEdit, Ui};
use glam::{DVec2, Vec2};

use crate::app::action::{Action, Actions};
use crate::app::view::REACH;
use crate::app::widgets::{note, row};
use crate::case::{BoundarySetting, BoundaryType, Case, ScalarConditionKind, ScalarSetting};
use crate::flow::Scalar;
use crate::measure::Snapshot;
use crate::mesh::{BoundaryId, Mesh};
use crate::render::drawing::marks::{Mark, Text};
use crate::render::scene::overlays::Pen;

#[derive(Default)]
pub struct BoundaryTool {
    /// The boundary on the form, as it is typed there.
    form: Option<BoundarySetting>,
}

fn boundary_near(mesh: &Mesh, point: DVec2, reach: f64) -> Option<BoundaryId> {
    let (edge, _) = mesh.nearest_boundary_edge(point).filter(|&(_, distance)| distance < reach)?;
    mesh.edge(edge).boundary()
}

fn meaning(kind: BoundaryType) -> &'static str {
    match kind {
        BoundaryType::Velocity => "The velocity is given: an inlet",
        BoundaryType::Wall => "No slip, at rest or sliding; its force is measured",
        BoundaryType::Slip => "A wall with no friction, or a line of symmetry",
        BoundaryType::Outflow => "An outlet at pressure 0",
        BoundaryType::Pressure => "The pressure is given",
        BoundaryType::Reservoir => "Still fluid at this pressure, which may flow in or out",
        BoundaryType::Periodic => "What leaves here comes in at its partner",
    }
}

/// Returns whether Enter was pressed in it.
fn formula(ui: &mut Ui, name: &str, text: &mut String) -> bool {
    let hint = "A formula in x, y, t and nu";
    row(ui, name, hint, |ui| {
        let field = ui
            .add(TextEdit::singleline(text).desired_width(190.0))
            .accessible_name(format!("Formula for {name}"));
        field.on_hover_text(hint).lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    })
}

fn picker<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    shown: &str,
    value: &mut T,
    choices: Vec<(T, &str, &str)>,
) {
    row(ui, name, name, |ui| {
        let picker = ComboBox::from_id_salt(name)
            .selected_text(shown)
            .width(140.0)
            .truncate()
            .show_ui(ui, |ui| {
                for (choice, label, hint) in choices {
                    ui.selectable_value(value, choice, label).on_hover_text(hint);
                }
            });
        picker.response.accessible_name(format!("Choose {name}"));
    });
}

/// Returns whether Enter was pressed in its formula.
fn scalar_condition(
    ui: &mut Ui,
    scalar: Scalar,
    ScalarSetting { kind, formula: text }: &mut ScalarSetting,
) -> bool {
    let (name, labels, symbols) = match scalar {
        Scalar::Heat => ("Heat", ["none", "temperature", "heat flux"], ["", "T", "q"]),
        Scalar::Dye => ("Dye", ["none", "value", "flux"], ["", "c", "j"]),
    };
    let kinds = [
        (ScalarConditionKind::ZeroFlux, "Nothing diffuses through it"),
        (ScalarConditionKind::Dirichlet, "It is held at this value"),
        (ScalarConditionKind::Neumann, "So much enters the fluid per unit length and time"),
    ];
    picker(
        ui,
        name,
        labels[*kind as usize],
        kind,
        kinds.map(|(kind, hint)| (kind, labels[kind as usize], hint)).into(),
    );
    *kind != ScalarConditionKind::ZeroFlux && formula(ui, symbols[*kind as usize], text)
}

impl BoundaryTool {
    /// Shows the same boundary as `case` has it.
    pub fn follow(&mut self, case: &Case) {
        let name = self.form.take().map(|setting| setting.name);
        self.form =
            case.boundary_settings().iter().find(|s| Some(&s.name) == name.as_ref()).cloned();
    }

    pub fn select(&mut self, case: &Case, point: DVec2, reach: f64) {
        let mesh = &case.problem.mesh;
        let name = boundary_near(mesh, point, reach).map(|id| &mesh.boundaries[id.index()].name);
        self.form =
            case.boundary_settings().iter().find(|setting| Some(&setting.name) == name).cloned();
    }

    pub fn panel(
        &mut self,
        ui: &mut Ui,
        case: &Case,
        directions: &str,
        undo_buttons: impl FnOnce(&mut Ui, &mut Actions),
        actions: &mut Actions,
    ) {
        let settings = case.boundary_settings();
        let form = &mut self.form;
        if form.is_none() {
            note(ui, directions);
        }
        let mut chosen = form.as_ref().map(|setting| setting.name.clone());
        let shown = chosen.clone().unwrap_or_default();
        let names =
            settings.iter().map(|s| (Some(s.name.clone()), s.name.as_str(), meaning(s.kind)));
        picker(ui, "Name", &shown, &mut chosen, names.collect());
        if chosen.as_ref().is_some_and(|name| *name != shown) {
            *form = settings.iter().find(|setting| Some(&setting.name) == chosen.as_ref()).cloned();
        }
        let Some(setting) = form else { return };
        let kinds = BoundaryType::ALL.map(|kind| (kind, kind.name(), meaning(kind)));
        picker(ui, "Type", setting.kind.name(), &mut setting.kind, kinds.into());
        let mut entered = false;
        match setting.kind {
            BoundaryType::Velocity | BoundaryType::Wall => {
                for (name, text) in ["u", "v"].into_iter().zip(&mut setting.velocity) {
                    entered |= formula(ui, name, text);
                }
            }
            BoundaryType::Pressure | BoundaryType::Reservoir => {
                entered = formula(ui, "p", &mut setting.pressure)
            }
            BoundaryType::Periodic => {
                let others = settings.iter().filter(|other| other.name != setting.name);
                let others = others
                    .map(|other| (other.name.clone(), other.name.as_str(), meaning(other.kind)));
                picker(
                    ui,
                    "Partner",
                    &setting.partner.clone(),
                    &mut setting.partner,
                    others.collect(),
                );
            }
            BoundaryType::Slip | BoundaryType::Outflow => {}
        }
        if setting.kind != BoundaryType::Periodic {
            for (scalar, own) in Scalar::ALL.into_iter().zip(&mut setting.scalar_conditions) {
                entered |= scalar_condition(ui, scalar, own);
            }
        }
        if case.mesh_file().is_some() {
            ui.checkbox(&mut setting.smooth, "Smooth into a curve")
                .on_hover_text("Curve straight edges through their ends, keeping corners");
        }
        let (setting, changed) = (setting.clone(), !settings.contains(setting));
        ui.horizontal(|ui| {
            let apply = ui
                .add_enabled(changed, Button::new("Apply"))
                .on_hover_text("The flow goes on under the new condition");
            if changed && (apply.clicked() || entered) {
                actions.push(Action::SetBoundary(Box::new(setting)));
            }
            undo_buttons(ui, actions);
        });
    }

    pub fn marks(&self, pen: Pen, snapshot: &Snapshot, hovered: Option<DVec2>) -> Vec<Mark> {
        let mesh = &*snapshot.flow.mesh;
        let stroke = |boundary, width, colour| {
            let edges = mesh.boundary_edges().filter(|edge| edge.1 == boundary);
            pen.lines(edges.flat_map(|(id, _)| pen.along(mesh.edge(id))), width, colour)
        };
        let selected = self.form.as_ref().and_then(|setting| mesh.boundary_named(&setting.name));
        let mut marks =
            Vec::from_iter(selected.map(|boundary| stroke(boundary, 4.0, pen.palette.warning)));
        let near =
            hovered.and_then(|point| boundary_near(mesh, point, pen.camera.length(3.0 * REACH)));
        if let (Some(point), Some(boundary)) = (hovered, near) {
            let at = pen.camera.to_pixel(point) - Vec2::Y * 18.0;
            let name = Text::new(
                &mesh.boundaries[boundary.index()].name,
                at,
                at.x / pen.camera.size.x,
                13.0,
                pen.palette.ink,
            );
            marks.extend([stroke(boundary, 2.5, pen.palette.ink), Mark::Text(name)]);
        }
        marks
    }
}
