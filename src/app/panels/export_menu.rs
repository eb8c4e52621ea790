//! The menu of sizes, formats and data files.

use std::path::Path;

use clap::ValueEnum;
use egui::{Button, DragValue, TextEdit, Ui};

use crate::app::action::{Action, Actions};
use crate::app::session::{MovieKind, Preferences};
use crate::app::widgets::{ActionButton, Chip, chips, heading, note, number, row};
use crate::render::figure::picture::{FigureOptions, TEXT_SCALES};
use crate::render::page::{Format, MAX_SIDE, MIN_SIDE};

pub fn show(ui: &mut Ui, preferences: &mut Preferences, output: &Path, actions: &mut Actions) {
    ui.set_width(290.0);
    *ui.style_mut() = (*ui.ctx().global_style()).clone();
    heading(ui, "Screenshot");
    let chip = |format: Format| Chip {
        label: format.label(),
        hint: if format == Format::Png {
            "Pixels"
        } else {
            "Real text and vector lines over the field's image"
        }
        .into(),
        on: format == preferences.picture_format,
    };
    let chosen = chips(ui, Format::value_variants(), 3, chip);
    preferences.picture_format = chosen.unwrap_or(preferences.picture_format);
    size_row(ui, "Picture", &mut preferences.picture_size);
    figure_option_rows(ui, &mut preferences.figure_options);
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

fn figure_option_rows(ui: &mut Ui, figure_options: &mut FigureOptions) {
    row(ui, "Text size", "1 is legible in one column of a journal", |ui| {
        let field = DragValue::new(&mut figure_options.text_scale).range(TEXT_SCALES).speed(0.01);
        ui.add(field.update_while_editing(false)).accessible_name("Text scale");
    });
    ui.horizontal(|ui| {
        ui.add_enabled(!figure_options.bare, egui::Checkbox::new(&mut figure_options.axes, "Axes"))
            .on_hover_text("A frame with ticks");
        ui.checkbox(&mut figure_options.bare, "Bare").on_hover_text("No bar, caption or margin");
        ui.checkbox(&mut figure_options.transparent, "Transparent").on_hover_text("No background");
    });
}

fn size_row(ui: &mut Ui, name: &str, size: &mut [u32; 2]) {
    row(ui, "Size", "In pixels; text and lines grow with it", |ui| {
        for (side, value) in ["width", "height"].into_iter().zip(size).rev() {
            let field = DragValue::new(value).range(MIN_SIDE..=MAX_SIDE).speed(8);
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
