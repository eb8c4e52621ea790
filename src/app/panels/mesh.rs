//! The controls of the mesh, and the warning that it does not resolve the flow.

use egui::{Button, DragValue, Frame, Margin, Panel, Ui};

use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::{ActionButton, Chip, chips, row};
use crate::case::{Adaptation, FEWEST_TRIANGLES, Level};
use crate::element::MAX_DEGREE;
use crate::keyword::Keyword;
use crate::measure::Field;
use crate::mesh::MAX_TRIANGLES;

fn with_level(adaptation: Adaptation, level: Level) -> Action {
    Action::Adapt(Adaptation { level: Some(level), ..adaptation })
}

pub fn level(ui: &mut Ui, adaptation: Adaptation, actions: &mut Actions) {
    let chip = |level: Level| Chip {
        label: ["Fixed", "Coarse", "Normal", "Fine"][level as usize],
        hint: match level {
            Level::Off => "The mesh is the case's own, whatever the flow",
            _ => "The mesh follows the flow, this closely. Show the triangles to watch it",
        }
        .into(),
        on: level == adaptation.level(),
    };
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.label("Mesh");
        ui.style_mut().override_font_id = Some(egui::FontId::proportional(12.0));
        actions.extend(chips(ui, Level::ALL, 4, chip).map(|level| with_level(adaptation, level)));
    });
}

pub fn budget(ui: &mut Ui, adaptation: Adaptation, mut triangles: usize, actions: &mut Actions) {
    row(ui, "At most", "The budget in triangles. What is in view is served first", |ui| {
        let mut automatic = adaptation.max_triangles.is_none();
        let toggled = ui
            .checkbox(&mut automatic, "Automatic")
            .on_hover_text("As many as keep the flow moving on this computer");
        let field =
            DragValue::new(&mut triangles).range(FEWEST_TRIANGLES..=MAX_TRIANGLES).speed(20);
        let typed =
            ui.add(field.update_while_editing(false)).accessible_name("Most triangles").changed();
        if typed || toggled.changed() {
            let max_triangles = (typed || !automatic).then_some(triangles);
            actions.push(Action::Adapt(Adaptation { max_triangles, ..adaptation }));
        }
    });
}

/// At the foot of the sidebar, where it hides none of the flow and moves no control.
pub fn warning(ui: &mut Ui, session: &Session, shown: Field, actions: &mut Actions) {
    let Some(status) = session
        .status
        .as_ref()
        .filter(|now| now.budget_limited || session.under_resolved.is_some())
    else {
        return;
    };
    let (adaptation, degree) = (session.adaptation, status.degree);
    Panel::bottom("resolution").frame(Frame::NONE.inner_margin(Margin::symmetric(13, 8))).show(
        ui,
        |ui| {
            // As one item, or a line that comes or goes would renumber the buttons and lose a
            // click.
            ui.vertical(|ui| {
                if session.under_resolved.is_some() {
                    let results = session
                        .doubts
                        .first()
                        .map_or("the details", |doubt| doubt.quantity.results());
                    let warning = format!("Too coarse for this flow: do not trust {results}.");
                    ui.colored_label(ui.visuals().warn_fg_color, warning);
                }
                if status.budget_limited {
                    let why = if adaptation.max_triangles.is_none() {
                        ", to keep the flow moving"
                    } else {
                        ""
                    };
                    ui.label(format!("The mesh is held to {} triangles{why}.", status.budget));
                }
            });
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().button_padding.x = 6.0;
                ui.spacing_mut().item_spacing.x = 4.0;
                let mut offer = |label: &str, action, hint| {
                    actions.button(ui, Button::new(label), action, hint)
                };
                match adaptation.level() {
                    _ if status.budget_limited => {
                        let max_triangles = Some((2 * status.budget).min(MAX_TRIANGLES));
                        offer(
                            "Allow twice as many",
                            Action::Adapt(Adaptation { max_triangles, ..adaptation }),
                            "Truer, and about three times as slow",
                        );
                    }
                    Level::Off if degree > 0 => offer(
                        "Adapt",
                        with_level(adaptation, Level::Normal),
                        "Let the mesh follow the flow",
                    ),
                    Level::Coarse => offer(
                        "Finer",
                        with_level(adaptation, Level::Normal),
                        "Follow the flow more closely",
                    ),
                    Level::Normal if degree > 0 => offer(
                        "Finer",
                        with_level(adaptation, Level::Fine),
                        "Follow the flow more closely",
                    ),
                    _ => {}
                }
                if degree < MAX_DEGREE && !status.budget_limited {
                    offer(
                        &format!("Use degree {}", degree + 1),
                        Action::RaiseDegree,
                        "Carry the flow onto a higher degree",
                    );
                }
                let (is_map, hint) =
                    (shown == Field::Resolution, "Map the cells that are too coarse");
                let field = if is_map { Field::Vorticity } else { Field::Resolution };
                actions.button(
                    ui,
                    Button::new("Where?").selected(is_map),
                    Action::Show(field),
                    hint,
                );
            });
        },
    );
}
