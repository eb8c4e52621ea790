//! The top bar: the case, the transport, the clock and the exports.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{
    Align, Button, ComboBox, Frame, Layout, Margin, PopupCloseBehavior, RichText, Ui, vec2,
};

use super::{export_menu, sidebar};
use crate::app::action::{Action, Actions};
use crate::app::files::Autosave;
use crate::app::session::{Places, Preferences, Session};
use crate::app::widgets::{Ask, Icon, icon_button, note};
use crate::case::{BUILTINS, Builtin};
use crate::render::numbers::short;
use crate::render::picture::clock;

pub struct Toolbar<'a> {
    pub session: &'a Session,
    pub preferences: &'a mut Preferences,
    pub places: &'a Places,
    /// Of the movie that is being recorded.
    pub frames: Option<usize>,
    pub actions: &'a mut Actions,
}

impl Toolbar<'_> {
    pub fn show(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            self.case_picker(ui);
            ui.add_space(18.0);
            let (icon, name) =
                if self.session.playing { (Icon::Pause, "Pause") } else { (Icon::Play, "Play") };
            let transport = [
                (icon, name, Action::PlayOrPause, "Play or pause"),
                (Icon::Step, "Step", Action::Step, "Take one time step"),
                (
                    Icon::Reset,
                    "Reset",
                    Action::Reset,
                    "Start again from t = 0 with the present settings",
                ),
            ];
            for (icon, name, action, hint) in transport {
                if icon_button(ui, icon, name).on_hover_text(action.hint(hint)).clicked() {
                    self.actions.push(action);
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.export_buttons(ui);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.clock(ui));
            });
        });
    }

    fn case_picker(&mut self, ui: &mut Ui) {
        let case = self.session.case().cloned();
        let name = case.as_ref().map_or("", |case| &case.name);
        let height = (ui.ctx().content_rect().height() - 80.0).max(100.0);
        let picker =
            ComboBox::from_id_salt("case").selected_text(name).width(sidebar::WIDTH - 26.0);
        let picker = ui.allocate_ui(vec2(sidebar::WIDTH - 26.0, 24.0), |ui| {
            picker.truncate().height(height).show_ui(ui, |ui| {
                ui.set_width(560.0);
                self.actions.button(
                    ui,
                    Button::new("Open a file…"),
                    Action::Choose,
                    "A case file, mesh, airfoil or checkpoint",
                );
                if Autosave::last_run(self.places).is_some() {
                    self.actions.button(
                        ui,
                        Button::new("Resume the last run"),
                        Action::ResumeLastRun,
                        "As the window before this one left it",
                    );
                }
                ui.separator();
                for (builtin, title, description) in catalogue() {
                    let current =
                        case.as_ref().is_some_and(|case| case.builtin == Some(builtin.name));
                    let entry = Button::selectable(current, title.as_str())
                        .right_text(RichText::new(builtin.name).small().weak());
                    if ui.add(entry).accessible_name(title).clicked() {
                        self.actions.push(Action::Open(builtin.name.into()));
                    }
                    ui.add_space(-4.0);
                    Frame::NONE
                        .inner_margin(Margin::symmetric(9, 0))
                        .show(ui, |ui| ui.vertical(|ui| note(ui, description)));
                }
            })
        });
        let hint =
            case.as_ref().map(|case| case.description.as_str()).filter(|text| !text.is_empty());
        picker
            .inner
            .response
            .accessible_name("Case")
            .on_hover_text(hint.unwrap_or("Choose a flow"));
    }

    fn clock(&self, ui: &mut Ui) {
        let Some(snapshot) = &self.session.snapshot else { return };
        let unit = snapshot.moment.case.problem.reference.time();
        let pace = match () {
            () if snapshot.preparing => "preparing…".to_owned(),
            () if snapshot.rewound => "rewound".to_owned(),
            () if !snapshot.playing => "paused".to_owned(),
            () => format!("{} per second", short(snapshot.rate, 2)),
        };
        let readings = [
            ("t", clock(snapshot.moment.time, unit), 92.0, "Simulated time"),
            ("Δt", short(snapshot.dt, 2), 92.0, "The time step, chosen from the local flow"),
            ("", pace, 120.0, "Simulated time in one second of yours; see Playback for the limit"),
        ];
        ui.add_space(14.0);
        for (name, value, width, hint) in readings {
            if ui.available_width() < width {
                break;
            }
            // Fixed widths keep the row still while the digits change.
            ui.allocate_ui_with_layout(
                vec2(width, 24.0),
                Layout::left_to_right(Align::Center),
                |ui| {
                    ui.set_min_width(width);
                    ui.weak(name).on_hover_text(hint);
                    ui.label(value).on_hover_text(hint);
                },
            );
        }
    }

    fn export_buttons(&mut self, ui: &mut Ui) {
        self.actions.button(ui, Button::new("Help"), Action::Help, "Keys and mouse");
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let (menu, _) = MenuButton::new("Export").config(stays_open).ui(ui, |ui| {
            export_menu::show(ui, self.preferences, &self.places.output, self.actions)
        });
        menu.on_hover_text("Sizes and formats, data for ParaView, checkpoints and case files");
        let record = match self.frames {
            Some(frames) => Button::new(format!("Stop at {frames} frames")).selected(true),
            None => Button::new("Record"),
        };
        self.actions.button(
            ui,
            record,
            Action::Record,
            "A movie of this view, with frames at even simulated time",
        );
        self.actions.button(
            ui,
            Button::new("Screenshot"),
            Action::Screenshot,
            "Save this view as a captioned PNG",
        );
    }
}

/// The built-in cases with their titles and sentences.
fn catalogue() -> &'static [(Builtin, String, String)] {
    static CASES: std::sync::LazyLock<Vec<(Builtin, String, String)>> =
        std::sync::LazyLock::new(|| {
            BUILTINS.iter().map(|&case| (case, case.title(), case.description())).collect()
        });
    &CASES
}
