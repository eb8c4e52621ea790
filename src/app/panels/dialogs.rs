//! The sheets that come over the window: help, the gallery, and opening a file.

use egui::{Context, Frame, Grid, Id, Key, Modal, ScrollArea, TextEdit, Ui};

use super::Gallery;
use crate::app::action::{Action, Actions};
use crate::app::files::opening::can_drop;
use crate::app::keys::SHORTCUTS;
use crate::app::widgets::{heading, note};

pub enum Dialog {
    Help,
    Gallery(Gallery),
    /// With the path typed so far.
    Open(String),
}

fn help(ui: &mut Ui) {
    ui.heading("Keys and mouse");
    ui.horizontal_top(|ui| {
        for (title, shortcuts) in SHORTCUTS {
            ui.vertical(|ui| {
                heading(ui, title);
                Grid::new(title).min_row_height(18.0).spacing([14.0, 4.0]).show(ui, |ui| {
                    for shortcut in shortcuts {
                        ui.weak(shortcut.keys());
                        ui.label(shortcut.meaning);
                        ui.end_row();
                    }
                });
            });
            ui.add_space(24.0);
        }
    });
    ui.add_space(8.0);
    ui.weak(
        "Scroll to zoom at the pointer. Drag with any button that the tool leaves free to pan.",
    );
    ui.weak(
        "Shift keeps a profile line level or plumb. Ctrl with + or − changes the size of the text.",
    );
    ui.add_space(8.0);
}

impl Dialog {
    /// Returns whether it stays open.
    pub fn show(&mut self, context: &Context, actions: &mut Actions) -> bool {
        let frame = Frame::window(&context.global_style());
        let shown =
            Modal::new(Id::unique(std::mem::discriminant(self))).frame(frame).show(context, |ui| {
                match self {
                    Dialog::Help => {
                        let room = context.content_rect().size() - [60.0, 100.0].into();
                        ScrollArea::both()
                            .min_scrolled_height(room.y)
                            .min_scrolled_width(room.x)
                            .max_width(room.x)
                            .max_height(room.y)
                            .show(ui, help);
                        ui.button("Close").clicked()
                    }
                    Dialog::Gallery(gallery) => gallery.show(ui, actions),
                    Dialog::Open(path) => open_sheet(ui, path, actions),
                }
            });
        !(shown.inner || shown.should_close())
    }
}

/// Returns whether it is done with.
fn open_sheet(ui: &mut Ui, path: &mut String, actions: &mut Actions) -> bool {
    ui.set_width(460.0);
    ui.heading("Open a file");
    let ways = if can_drop() {
        "Browse for it, type its path, or drop it on the window"
    } else {
        "Browse for it, or type its path"
    };
    note(
        ui,
        format!(
            "A case file (.toml), a mesh (.msh, .su2), an airfoil (.dat) or a checkpoint. {ways}."
        ),
    );
    let field = ui
        .add(TextEdit::singleline(path).hint_text("Path").desired_width(f32::INFINITY))
        .accessible_name("Path");
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
    let buttons = ui.horizontal(|ui| {
        let chosen = (ui.button("Open").clicked() || entered) && !path.trim().is_empty();
        if chosen {
            actions.push(Action::Open(path.trim().trim_matches(['"', '\'']).into()));
        }
        if ui
            .button("Browse…")
            .on_hover_text("The system's file dialog, where it has one")
            .clicked()
        {
            actions.push(Action::Browse);
        }
        ui.button("Cancel").clicked() || chosen
    });
    buttons.inner
}
