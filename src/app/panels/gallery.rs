//! The sheet of cases: the built-in ones with their pictures, and the files last opened.

use std::path::{Path, PathBuf};

use egui::{
    Align, Button, ColorImage, Image, Label, Layout, Rect, RichText, ScrollArea, Sense, Stroke,
    StrokeKind, TextureHandle, TextureOptions, Ui, vec2,
};

use crate::app::action::{Action, Actions};
use crate::app::files::Autosave;
use crate::app::session::{Folders, Preferences, Session};
use crate::app::widgets::{ActionButton, heading};
use crate::case::Builtin;

/// Each name with the picture that scripts/make_pictures.py has had drawn of it.
macro_rules! pictured {
    ($($name:literal),*) => {
        &[$(($name, include_bytes!(concat!("../../../assets/thumbnails/", $name, ".png")))),*]
    };
}

type Group = (&'static str, &'static [(&'static str, &'static [u8])]);

const GROUPS: [Group; 6] = [
    (
        "Wakes",
        pictured!["street", "square", "tandem", "control", "spinning", "airfoil", "cylinder-large"],
    ),
    ("Moving bodies", pictured!["viv", "galloping", "flapping", "oscillating"]),
    (
        "Heat and dye",
        pictured!["hot-cylinder", "plume", "heated-cavity", "rayleigh-benard", "kelvin-helmholtz"],
    ),
    (
        "Between walls",
        pictured!["cavity", "cavity-fine", "step", "blasius", "womersley", "creeping"],
    ),
    (
        "Exact and inviscid flows",
        pictured!["potential-cylinder", "half-cylinder", "vortex", "taylor-green"],
    ),
    (
        "Benchmarks",
        pictured![
            "cylinder-small",
            "dfg-1",
            "dfg-2",
            "dfg-3",
            "dfg-3-precise",
            "dipole",
            "impulsive"
        ],
    ),
];
/// The size of the largest group.
const COLUMNS: f32 = 7.0;
/// The layout, in points.
const GAP: f32 = 8.0;
const TITLE_HEIGHT: f32 = 34.0;

struct Card {
    name: &'static str,
    title: String,
    description: String,
    file: &'static [u8],
    picture: Option<TextureHandle>,
}

pub struct Gallery {
    groups: Vec<(&'static str, Vec<Card>)>,
    current: Option<&'static str>,
    recent: Vec<PathBuf>,
    can_resume: bool,
}

impl Gallery {
    pub fn new(session: &Session, preferences: &Preferences, folders: &Folders) -> Self {
        let card = |&(name, file): &(&'static str, &'static [u8])| {
            let case = Builtin::named(name)?;
            Some(Card {
                name,
                title: case.title(),
                description: case.description(),
                file,
                picture: None,
            })
        };
        Self {
            groups: GROUPS
                .iter()
                .map(|(name, cases)| (*name, cases.iter().filter_map(card).collect()))
                .collect(),
            current: session.case().and_then(|case| case.builtin),
            recent: preferences.recent.iter().map(PathBuf::from).collect(),
            can_resume: Autosave::last_run(folders).is_some(),
        }
    }

    /// Returns whether it is done with.
    pub fn show(&mut self, ui: &mut Ui, actions: &mut Actions) -> bool {
        let room = ui.ctx().content_rect().size() - vec2(56.0, 118.0);
        let side = (((room.x + GAP) / COLUMNS - GAP)
            .min(2.0 * (room.y / GROUPS.len() as f32 - TITLE_HEIGHT - 28.0)))
        .clamp(124.0, 176.0)
        .floor();
        let width = (COLUMNS * (side + GAP) - GAP + 1.0).min(room.x);
        ui.set_width(width);
        let done = ui.horizontal(|ui| self.files(ui, actions)).inner;
        let mut caption = None;
        ScrollArea::vertical().min_scrolled_height(room.y).max_height(room.y).show(ui, |ui| {
            ui.spacing_mut().item_spacing = vec2(GAP, 2.0);
            for (name, cards) in &mut self.groups {
                heading(ui, name);
                ui.horizontal_wrapped(|ui| {
                    for card in cards {
                        let response = card.show(ui, side, self.current == Some(card.name));
                        if response.clicked() {
                            actions.push(Action::Open(card.name.into()));
                        } else if response.hovered() || response.has_focus() {
                            caption = Some(format!("{}: {}", card.name, card.description));
                        }
                    }
                });
            }
        });
        ui.add(
            Label::new(caption.map_or(
                RichText::new("Point at a case to see what it shows.").weak(),
                RichText::new,
            ))
            .truncate(),
        );
        done
    }

    fn files(&self, ui: &mut Ui, actions: &mut Actions) -> bool {
        actions.button(
            ui,
            Button::new("Open a file…"),
            Action::Choose,
            "A case file, mesh, airfoil or checkpoint",
        );
        let resume = self.can_resume
            && ui
                .button("Resume the last run")
                .on_hover_text("As the window before this one left it")
                .clicked();
        actions.extend(resume.then_some(Action::ResumeLastRun));
        let close = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let close = ui.button("Close").clicked();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                if !self.recent.is_empty() {
                    ui.weak("Recent");
                }
                self.recent.iter().for_each(|path| recent_file(ui, path, actions));
            });
            close
        });
        close.inner || resume
    }
}

fn recent_file(ui: &mut Ui, path: &Path, actions: &mut Actions) {
    if ui.available_width() > 70.0 {
        let name = Button::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate();
        actions.button(ui, name, Action::Open(path.to_owned()), &path.to_string_lossy());
    }
}

impl Card {
    fn show(&mut self, ui: &mut Ui, width: f32, is_current: bool) -> egui::Response {
        let (rect, response) =
            ui.allocate_exact_size(vec2(width, width / 2.0 + TITLE_HEIGHT), Sense::click());
        let frame = Rect::from_min_size(rect.min, vec2(width, width / 2.0));
        let load = || {
            ui.ctx().load_texture(
                self.name,
                decoded(self.file).unwrap_or_else(ColorImage::example),
                TextureOptions::LINEAR,
            )
        };
        Image::new(&*self.picture.get_or_insert_with(load)).corner_radius(5).paint_at(ui, frame);
        let visuals = ui.visuals();
        let stroke = match () {
            () if response.hovered() || response.has_focus() => {
                Stroke::new(2.0, visuals.text_color())
            }
            () if is_current => Stroke::new(
                2.5,
                visuals.selection.bg_fill.lerp_to_gamma(visuals.text_color(), 0.25),
            ),
            () => visuals.window_stroke,
        };
        ui.painter().rect_stroke(frame, 5, stroke, StrokeKind::Inside);
        let title = ui.painter().layout(
            self.title.clone(),
            egui::FontId::proportional(12.5),
            visuals.text_color(),
            width,
        );
        ui.painter().galley(frame.left_bottom() + vec2(1.0, 3.0), title, visuals.text_color());
        response.accessible_name(&self.title)
    }
}

fn decoded(file: &[u8]) -> Option<ColorImage> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().ok()?;
    let mut pixels = vec![0; reader.output_buffer_size()?];
    let frame = reader
        .next_frame(&mut pixels)
        .ok()
        .filter(|frame| frame.color_type == png::ColorType::Rgb)?;
    Some(ColorImage::from_rgb([frame.width as usize, frame.height as usize], &pixels))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_case_is_there_once_with_a_picture() {
        let cards: Vec<_> = GROUPS.iter().flat_map(|group| group.1).collect();
        assert_eq!(cards.len(), crate::case::BUILTINS.len());
        for case in crate::case::BUILTINS {
            let picture =
                decoded(cards.iter().find(|card| card.0 == case.name).unwrap().1).unwrap();
            assert_eq!(picture.size[0], 2 * picture.size[1]);
        }
    }
}
