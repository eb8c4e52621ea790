//! The menu of sizes, formats and data files.

use std::path::Path;

use egui::{Button, DragValue, TextEdit, Ui};

use crate::app::action::{Action, Actions};
use crate::app::session::{MovieKind, Preferences};
use crate::app::widgets::{Ask, Chip, chips, heading, note, number, row};
use crate::render::png_file::{LARGEST_SIDE, SMALLEST_SIDE};

pub fn show(ui: &mut Ui, preferences: &mut Preferences, output: &Path, actions: &mut Actions) {
    ui.set_width(290.0);
    *ui.style_mut() = (*ui.ctx().global_style()).clone();
    heading(ui, "Screenshot");
    size_row(ui, "Picture", &mut preferences.picture_size);
    actions.button(
        ui,
        Button::new("Copy to the clipboard"),
        Action::Copy,
        "The same picture, with no file",
    );
    heading(ui, "Recording");
    let chip = |kind: MovieKind| Chip {
        label: ["GIF", "MP4", "PNG files", "ParaView"][kind as usize],
        hint: [
            "Plays anywhere",
            "Needs ffmpeg",
            "One numbered file a frame",
            "VTU files and a .pvd list",
        ][kind as usize]
            .into(),
        on: kind == preferences.movie_kind,
    };
    let chosen =
        chips(ui, &[MovieKind::Gif, MovieKind::Mp4, MovieKind::Png, MovieKind::Pvd], 4, chip);
    preferences.movie_kind = chosen.unwrap_or(preferences.movie_kind);
    size_row(ui, "Movie", &mut preferences.movie_size);
    row(ui, "Time between frames, in L/U", "Simulated time, whatever the machine's speed", |ui| {
        number(ui, "Frame interval", &mut preferences.frame_interval, 0.001..=100.0);
    });
    heading(ui, "Data");
    data_buttons(ui, actions);
    heading(ui, "Folder");
    let mut folder = output.to_string_lossy().into_owned();
    if ui
        .add(TextEdit::singleline(&mut folder).desired_width(f32::INFINITY))
        .accessible_name("Output folder")
        .changed()
    {
        actions.push(Action::SaveInto(folder.into()));
    }
    note(ui, "Files are numbered, so none is ever overwritten.");
}

fn size_row(ui: &mut Ui, name: &str, size: &mut [u32; 2]) {
    row(ui, "Size", "In pixels; text and lines grow with it", |ui| {
        for (side, value) in ["width", "height"].into_iter().zip(size).rev() {
            let field = DragValue::new(value).range(SMALLEST_SIDE..=LARGEST_SIDE).speed(8);
            ui.add(field.update_while_editing(false)).accessible_name(format!("{name} {side}"));
            if side == "height" {
                ui.weak("×");
            }
        }
    });
}

fn data_buttons(ui: &mut Ui, actions: &mut Actions) {
    let buttons = [
        ("Checkpoint", Action::SaveCheckpoint, "The whole run, to go on from later"),
        (
            "Case file",
            Action::SaveCase,
            "The geometry, conditions, settings and probes as they are now",
        ),
        ("VTU", Action::SaveVtu, "This flow for ParaView, in high-order cells"),
    ];
    ui.horizontal(|ui| {
        for (name, action, hint) in buttons {
            actions.button(ui, Button::new(name), action, hint);
        }
    });
}
