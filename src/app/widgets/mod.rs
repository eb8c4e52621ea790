//! The few widgets that the panels share, and their style.

mod marks;
pub mod style;

use std::ops::RangeInclusive;

use egui::{
    Align, Button, Color32, DragValue, Layout, Pos2, Response, RichText, Shape, Slider, Stroke, Ui,
    vec2,
};

use super::action::{Action, Actions};
use crate::render::drawing::numbers::large;
use crate::text::significant;
pub use marks::paint_marks;

pub trait ActionButton {
    /// A button for an action, with its key in the tooltip.
    fn button(&mut self, ui: &mut Ui, button: Button, action: Action, hint: &str);
}

impl ActionButton for Actions {
    fn button(&mut self, ui: &mut Ui, button: Button, action: Action, hint: &str) {
        if ui.add(button).on_hover_text(action.hint(hint)).clicked() {
            self.push(action);
        }
    }
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text.to_uppercase()).small().weak().extra_letter_spacing(1.2));
}

pub fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(egui::Label::new(RichText::new(text).size(12.0).weak()).wrap())
}

/// A name on the left, and `contents` laid out from the right.
pub fn row<R>(ui: &mut Ui, name: &str, hint: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        ui.label(name).on_hover_text(hint);
        ui.with_layout(Layout::right_to_left(Align::Center), contents).inner
    });
    row.inner
}

/// A number that can be dragged or typed. A typed one counts when it is complete.
pub fn number(ui: &mut Ui, name: &str, value: &mut f64, range: RangeInclusive<f64>) -> Response {
    let speed = if value.is_finite() { (0.004 * value.abs()).max(1e-9) } else { 0.0 };
    let field = DragValue::new(value).range(range).clamp_existing_to_range(false).speed(speed);
    let field = field.update_while_editing(false).custom_formatter(|value, _| {
        if value >= 1e5 { large(value) } else { significant(value, 4) }.replace("inf", "∞")
    });
    let field = field.custom_parser(|text| {
        text.trim().replace('−', "-").replace('∞', "inf").parse().ok().filter(|v: &f64| !v.is_nan())
    });
    ui.add(field.max_decimals(15)).accessible_name(name)
}

/// A slider as wide as the room there is, with no number.
pub fn wide_slider(ui: &mut Ui, name: &str, slider: Slider) -> Response {
    let drawn = ui.scope(|ui| {
        ui.spacing_mut().slider_width = ui.available_width();
        ui.spacing_mut().interact_size.y = 16.0;
        ui.visuals_mut().selection.bg_fill =
            ui.visuals().selection.bg_fill.lerp_to_gamma(ui.visuals().text_color(), 0.12);
        ui.add(slider.show_value(false).clamping(egui::SliderClamping::Edits))
    });
    drawn.inner.accessible_name(name)
}

pub struct Chip<'a> {
    pub label: &'a str,
    pub hint: String,
    pub on: bool,
}

/// Buttons in rows of `columns`, equal unless a label is too long for that. Returns the one that
/// was clicked.
pub fn chips<T: Copy>(
    ui: &mut Ui,
    items: &[T],
    columns: usize,
    chip: impl Fn(T) -> Chip<'static>,
) -> Option<T> {
    const GAP: f32 = 4.0;
    let width = ((ui.available_width() + GAP) / columns as f32 - GAP).floor();
    let mut clicked = None;
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing = vec2(GAP, GAP);
        ui.spacing_mut().button_padding.x = 2.0;
        for line in items.chunks(columns) {
            ui.horizontal(|ui| {
                let font = egui::TextStyle::Button.resolve(ui.style());
                let measure = |&item: &T| {
                    ui.painter()
                        .layout_no_wrap(chip(item).label.into(), font.clone(), Color32::PLACEHOLDER)
                        .size()
                        .x
                };
                let labels: Vec<f32> = line.iter().map(measure).collect();
                let (fits, spare) = (
                    labels.iter().all(|label| label + 6.0 <= width),
                    width - labels.iter().sum::<f32>() / line.len() as f32,
                );
                for (&item, own) in line.iter().zip(labels) {
                    let Chip { label, hint, on } = chip(item);
                    let width = if fits { width } else { own + spare };
                    let button = ui.add_sized([width, 24.0], Button::new(label).selected(on));
                    clicked = clicked.or(button.on_hover_text(hint).clicked().then_some(item));
                }
            });
        }
    });
    clicked
}

#[derive(Clone, Copy)]
pub enum Icon {
    Play,
    Pause,
    Step,
    Reset,
}

pub fn icon_button(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    let response = ui.add(Button::new("").min_size(vec2(34.0, 24.0))).accessible_name(name);
    let ink = ui.visuals().text_color();
    let at = |(x, y): (f32, f32)| response.rect.center() + vec2(x, y);
    let solid = |corners: &[(f32, f32)]| polygon(corners.iter().copied().map(at).collect(), ink);
    let bar =
        |x: f32, width: f32| solid(&[(x, -5.0), (x + width, -5.0), (x + width, 5.0), (x, 5.0)]);
    ui.painter().extend(match icon {
        Icon::Play => vec![solid(&[(-4.0, -6.0), (6.0, 0.0), (-4.0, 6.0)])],
        Icon::Pause => vec![bar(-4.0, 3.0), bar(1.0, 3.0)],
        Icon::Step => vec![solid(&[(-5.0, -5.0), (3.0, 0.0), (-5.0, 5.0)]), bar(3.0, 2.0)],
        Icon::Reset => {
            let arc = (0..=20)
                .map(|k| -2.2 + 0.245 * k as f32)
                .map(|a| at((5.0 * a.cos(), 5.0 * a.sin())));
            let head = solid(&[(-6.0, -6.5), (-0.8, -1.5), (-6.0, -1.0)]);
            vec![Shape::line(arc.collect(), Stroke::new(1.5, ink)), head]
        }
    });
    response
}

fn polygon(corners: Vec<Pos2>, fill: Color32) -> Shape {
    Shape::convex_polygon(corners, fill, Stroke::NONE)
}

/// An error's clause as a sentence.
pub fn sentence(text: &str) -> String {
    // A first word that is a name, a path or a formula stays as it is.
    let plain =
        text.split(' ').next().is_some_and(|word| word.chars().all(|c| c.is_ascii_lowercase()));
    let mut sentence = text.to_owned();
    if let Some(first) = sentence.get_mut(..1).filter(|_| plain) {
        first.make_ascii_uppercase();
    }
    sentence
}
