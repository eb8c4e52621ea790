//! The left panel: the three sliders first, then the view and the tools; rare settings folded.

use clap::ValueEnum;
use egui::{Button, CollapsingHeader, ComboBox, DragValue, Frame, Margin, ScrollArea, Slider, Ui};

use super::{mesh, mount, sliders};
use crate::app::action::{Action, Actions};
use crate::app::session::{Preferences, REWIND_MEGABYTES, Session, TRACERS};
use crate::app::widgets::{ActionButton, Chip, chips, heading, note, number, row, wide_slider};
use crate::measure::Field;
use crate::render::drawing::colour::{ColourMap, Theme};
use crate::render::drawing::numbers::short;
use crate::render::scene::appearance::{Appearance, Overlay};

/// In points. A design choice, which trades room for the controls against the view of the flow.
pub const WIDTH: f32 = 248.0;

/// The step limit is with the solver's figures.
const OVERLAYS: [Overlay; 8] = {
    use Overlay::*;
    [Streamlines, Texture, Smoke, Tracers, Contours, Arrows, Primal, Dual]
};

fn overlay_chips(ui: &mut Ui, appearance: &mut Appearance, overlays: &[Overlay]) {
    let chip = |overlay: Overlay| Chip {
        label: overlay.label(),
        hint: Action::Toggle(overlay).hint(overlay.meaning()),
        on: appearance.has(overlay),
    };
    chips(ui, overlays, 2, chip).into_iter().for_each(|overlay| appearance.toggle(overlay));
}

fn fields_of(session: &Session) -> impl Iterator<Item = Field> {
    Field::value_variants()
        .iter()
        .copied()
        .filter(|field| session.case().is_some_and(|case| field.is_in(&case.problem)))
}

pub struct Sidebar<'a> {
    pub session: &'a Session,
    pub preferences: &'a mut Preferences,
    /// The ends of each pane's colour bar.
    pub ranges: &'a [[f64; 2]],
    pub actions: &'a mut Actions,
}

impl Sidebar<'_> {
    /// `tools` draws the section of that name.
    pub fn show(&mut self, ui: &mut Ui, tools: impl FnOnce(&mut Ui, &mut Actions)) {
        mesh::warning(ui, self.session, self.preferences.appearance.panes[0].field, self.actions);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            Frame::NONE.inner_margin(Margin::symmetric(13, 4)).show(ui, |ui| {
                heading(ui, "Flow");
                self.sliders(ui);
                heading(ui, "View");
                self.fields(ui);
                self.overlays(ui);
                heading(ui, "Tools");
                tools(ui, self.actions);
                ui.add_space(6.0);
                let mut folded = |name: &str, contents: fn(&mut Self, &mut Ui)| {
                    let section =
                        CollapsingHeader::new(name).show_unindented(ui, |ui| contents(self, ui));
                    if let Some(body) = section.body_response.filter(|_| section.openness < 1.0) {
                        body.scroll_to_me(None);
                    }
                };
                folded("Colours and size", Self::colours);
                folded("Playback", Self::playback);
                folded("Mesh and solver", Self::solver);
            });
        });
    }

    fn sliders(&mut self, ui: &mut Ui) {
        let Some((case, controls)) = self.session.case().zip(self.session.controls) else { return };
        sliders::show_all(ui, &case.problem, controls, self.actions);
        mesh::level(ui, self.session.adaptation, self.actions);
        mount::show(ui, self.session, self.actions);
    }

    fn fields(&mut self, ui: &mut Ui) {
        for (index, name) in ["Field", "Second field"]
            .into_iter()
            .enumerate()
            .take(self.preferences.appearance.shown().len())
        {
            ui.horizontal(|ui| {
                let pane = &mut self.preferences.appearance.panes[index];
                let picker = ComboBox::from_id_salt(name).selected_text(pane.field.label());
                let picker = picker.width(ui.available_width() - 58.0).show_ui(ui, |ui| {
                    for field in fields_of(self.session) {
                        let entry = ui.selectable_value(&mut pane.field, field, field.label());
                        if entry.on_hover_text(Action::Show(field).hint(field.meaning())).changed()
                        {
                            pane.locked = None;
                        }
                    }
                });
                picker.response.accessible_name(name).on_hover_text(pane.field.meaning());
                if index == 0 {
                    let split = Button::new("Split")
                        .selected(self.preferences.appearance.split)
                        .min_size([52.0, 0.0].into());
                    self.actions.button(ui, split, Action::Split, "Two fields with one camera");
                }
            });
        }
        if self.preferences.appearance.fields().any(Field::is_mean)
            && ui.button("Restart the mean").on_hover_text("Average from now on").clicked()
        {
            self.actions.push(Action::RestartMean);
        }
    }

    fn overlays(&mut self, ui: &mut Ui) {
        let appearance = &mut self.preferences.appearance;
        overlay_chips(ui, appearance, &OVERLAYS);
        if appearance.has(Overlay::Contours) {
            let label = |field: Option<Field>| field.map_or("The field shown", Field::label);
            row(ui, "Contours of", "The field whose level lines are drawn", |ui| {
                let picker =
                    ComboBox::from_id_salt("contours").selected_text(label(appearance.contours_of));
                let picker = picker.width(136.0).show_ui(ui, |ui| {
                    for field in [None].into_iter().chain(fields_of(self.session).map(Some)) {
                        ui.selectable_value(&mut appearance.contours_of, field, label(field));
                    }
                });
                picker.response.accessible_name("Contour field");
            });
        }
        if appearance.has(Overlay::Tracers) || appearance.has(Overlay::Smoke) {
            row(
                ui,
                "Particles",
                "How many tracers there are at most. Smoke has up to twice as many points",
                |ui| {
                    let count =
                        DragValue::new(&mut self.preferences.tracers).range(TRACERS).speed(50);
                    ui.add(count.update_while_editing(false)).accessible_name("Particle count");
                },
            );
        }
    }

    fn colours(&mut self, ui: &mut Ui) {
        let appearance = &mut self.preferences.appearance;
        let chip = |theme| Chip {
            label: if theme == Theme::Dark { "Dark" } else { "Light" },
            hint: Action::SwitchTheme.hint("The theme of the window and of its pictures"),
            on: theme == appearance.theme,
        };
        appearance.theme = chips(ui, Theme::value_variants(), 2, chip).unwrap_or(appearance.theme);
        let hint =
            "The size of text and controls, as for a projector. Ctrl with + or − does the same";
        let chip = |(label, zoom): (&'static str, f32)| Chip {
            label,
            hint: hint.into(),
            on: (zoom - self.preferences.zoom).abs() < 0.01,
        };
        let sizes = [("100 %", 1.0), ("125 %", 1.25), ("150 %", 1.5), ("200 %", 2.0)];
        self.actions.extend(chips(ui, &sizes, 4, chip).map(|(_, zoom)| Action::Zoom(zoom)));
        for (index, (pane, &shown)) in appearance.panes.iter_mut().zip(self.ranges).enumerate() {
            row(ui, pane.field.label(), "The colour map", |ui| {
                let picker = ComboBox::from_id_salt(("map", index))
                    .selected_text(format!("{:?}", pane.colour_map));
                let picker = picker.show_ui(ui, |ui| {
                    for &map in ColourMap::value_variants() {
                        ui.selectable_value(&mut pane.colour_map, map, format!("{map:?}"));
                    }
                });
                picker.response.accessible_name("Colour map");
            });
            ui.horizontal(|ui| {
                let (mut locked, [mut low, mut high]) =
                    (pane.locked.is_some(), pane.locked.unwrap_or(shown));
                ui.checkbox(&mut locked, "Lock range")
                    .on_hover_text("Keep this range; else it follows the flow in view");
                let gap = 1e-6 * (high - low);
                locked |= number(ui, "Lowest value", &mut low, -1e30..=high - gap).changed();
                locked |= number(ui, "Highest value", &mut high, low + gap..=1e30).changed();
                pane.locked = (locked && low < high).then_some([low, high]);
            });
        }
    }

    fn playback(&mut self, ui: &mut Ui) {
        /// The slider's right end, in L/U a second, which stands for no limit. A design choice:
        /// faster motion cannot be followed by eye.
        const FASTEST: f64 = 50.0;
        let hint = "At most so many reference times, L/U, in a second. The right end is no limit";
        let mut speed = self.session.speed.min(FASTEST);
        let shown = if self.session.speed.is_finite() {
            format!("{} L/U a second", short(self.session.speed, 2))
        } else {
            "none".into()
        };
        row(ui, "Speed limit", hint, |ui| ui.label(shown));
        let slider = Slider::new(&mut speed, 0.02..=FASTEST).logarithmic(true);
        if wide_slider(ui, "Playback speed", slider).on_hover_text(hint).changed() {
            self.actions.push(Action::LimitSpeed(if speed < FASTEST {
                speed
            } else {
                f64::INFINITY
            }));
        }
        let used = self.session.status.as_ref().map_or(0, |status| status.span.bytes >> 20);
        let hint = format!("Old states are thinned to stay within this; {used} MB are in use");
        row(ui, "Time line memory", &hint, |ui| {
            let cap = DragValue::new(&mut self.preferences.rewind_megabytes)
                .range(REWIND_MEGABYTES)
                .suffix(" MB");
            ui.add(cap.update_while_editing(false))
                .accessible_name("Time line cap")
                .on_hover_text(&hint);
        });
    }

    fn solver(&mut self, ui: &mut Ui) {
        let Some(status) = &self.session.status else { return };
        let mesh = &status.snapshot.flow.mesh;
        ui.horizontal(|ui| {
            overlay_chips(ui, &mut self.preferences.appearance, &[Overlay::Limiting]);
            let raw = Button::new("Raw cells")
                .selected(self.preferences.appearance.raw)
                .min_size([ui.available_width(), 0.0].into());
            self.actions.button(
                ui,
                raw,
                Action::Raw,
                "Each cell's own polynomial, with the jumps between them",
            );
        });
        note(ui, format!("{} triangles, {} dual cells", mesh.triangles.len(), mesh.edges.len()));
        if self.session.adaptation.is_on() {
            mesh::budget(ui, self.session.adaptation, status.budget, self.actions);
        }
        let total: f64 = status.stage_times.iter().map(|stage| stage.1).sum();
        let each = 1e3 * status.stepping_seconds / status.timed_steps.max(1) as f64;
        ui.scope(|ui| {
            ui.spacing_mut().interact_size.y = 16.0;
            let hint = "Mixed is about twice as fast, and changes forces by under 0.05 %. Set by `precision` in the case";
            row(ui, "Precision", hint, |ui| ui.label(format!("{:?}", status.precision)));
            row(ui, "One step", "The mean over this run", |ui| ui.label(format!("{each:.2} ms")));
            for (stage, seconds) in &status.stage_times {
                let share = format!("{:.0} %", 100.0 * seconds / total.max(1e-12));
                row(ui, &format!("   {stage}"), "This stage's share of the step", |ui| {
                    ui.weak(share)
                });
            }
        });
        if !self.session.adaptation.is_on() {
            self.actions.button(
                ui,
                Button::new("Refine the mesh"),
                Action::Refine,
                "Split each triangle in four and carry the flow over",
            );
        }
    }
}
