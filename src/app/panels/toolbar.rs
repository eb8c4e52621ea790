//! The top bar: the case, the transport, the clock and the exports.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Align, Button, Layout, PopupCloseBehavior, RichText, Ui, vec2};

use super::{export_menu, sidebar};
use crate::app::action::{Action, Actions};
use crate::app::session::{Folders, Preferences, Session};
use crate::app::widgets::{ActionButton, Icon, icon_button};
use crate::render::drawing::numbers::clock;
use crate::render::drawing::numbers::short;

pub struct Toolbar<'a> {
    pub session: &'a Session,
    pub preferences: &'a mut Preferences,
    pub folders: &'a Folders,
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
        let case = self.session.case();
        let button = Button::new(case.map_or("", |case| &case.name))
            .right_text(RichText::new("Cases…").weak())
            .truncate();
        let hint = case.map(|case| case.description.as_str()).filter(|text| !text.is_empty());
        let picker = ui.add_sized([sidebar::WIDTH - 26.0, 24.0], button).accessible_name("Case");
        if picker.on_hover_text(hint.unwrap_or("Choose a flow")).clicked() {
            self.actions.push(Action::Gallery);
        }
    }

    fn clock(&self, ui: &mut Ui) {
        let Some(status) = &self.session.status else { return };
        let unit = status.snapshot.case.problem.reference.time();
        let rate = match () {
            () if status.preparing => "preparing…".to_owned(),
            () if status.rewound => "rewound".to_owned(),
            () if !status.playing => "paused".to_owned(),
            () => format!("{} per second", short(status.rate, 2)),
        };
        let readings = [
            ("t", clock(status.snapshot.time, unit), 92.0, "Simulated time"),
            ("Δt", short(status.dt, 2), 92.0, "The time step, chosen from the local flow"),
            ("", rate, 120.0, "Simulated time in one second of yours; see Playback for the limit"),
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
            let room = ui.ctx().content_rect().height() - 70.0;
            egui::ScrollArea::vertical().max_height(room).show(ui, |ui| {
                export_menu::show(ui, self.preferences, &self.folders.output, self.actions)
            })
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
            "Save this view as a picture; Export sets its kind and size",
        );
    }
}
