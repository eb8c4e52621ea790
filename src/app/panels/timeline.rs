//! The time line under the flow.

use egui::{Align, Button, Id, Layout, Rect, Sense, Slider, Ui, pos2, vec2};

use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::{ActionButton, wide_slider};
use crate::render::drawing::numbers::clock;

/// The slider's handle stops this many points from its ends: egui's radius is the slider's height
/// of 16 over 2.5.
const HANDLE_RADIUS: f32 = 6.4;

const HINT: &str = "Drag back to an earlier flow. Play, or change a setting, to go on from there";

pub fn show(
    ui: &mut Ui,
    session: &Session,
    plots_shown: bool,
    follows: bool,
    actions: &mut Actions,
) {
    ui.horizontal(|ui| {
        ui.weak("Rewind").on_hover_text(HINT);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let flat = |text| Button::new(text).frame_when_inactive(false);
            let plots = flat(if plots_shown { "Hide plots" } else { "Show plots" });
            actions.button(
                ui,
                plots,
                Action::Plots,
                "Give the flow more room, or the plots theirs",
            );
            actions.button(
                ui,
                flat("Present"),
                Action::Present,
                "Hide all but the flow and the three sliders",
            );
            let pin = if session.pinned.is_some() {
                Button::new("Pin").selected(true)
            } else {
                flat("Pin")
            };
            actions.button(
                ui,
                pin,
                Action::Pin,
                "Keep this flow and its forces beside the live ones, to compare",
            );
            actions.button(ui, flat("Fit"), Action::Fit, "Show the whole fluid");
            actions.button(ui, flat("Home"), Action::Home, "Go back to the first view");
            if session.case().is_some_and(|case| case.problem.motion.is_some()) {
                let follow =
                    if follows { Button::new("Follow").selected(true) } else { flat("Follow") };
                actions.button(ui, follow, Action::Follow, "Move the view along with the body");
            }
            ui.add_space(12.0);
            actions.extend(scrubber(ui, session).map(Action::Rewind));
        });
    });
}

/// Returns the time that the user wants to go back to.
fn scrubber(ui: &mut Ui, session: &Session) -> Option<f64> {
    let status = session.status.as_ref()?;
    let (span, unit) = (&status.span, status.snapshot.case.problem.reference.time());
    let length = (span.end - span.start).max(1e-12 * unit);
    let mut share = if status.rewound { (status.snapshot.time - span.start) / length } else { 1.0 };
    let slider = wide_slider(ui, "Time line", Slider::new(&mut share, 0.0..=1.0).smart_aim(false));
    let rail = slider.rect.shrink2(vec2(HANDLE_RADIUS, 0.0));
    let mut wanted = slider.changed().then_some(span.start + share * length);
    for (index, (time, change)) in span.marks.iter().enumerate() {
        let x = rail.left() + rail.width() * ((time - span.start) / length) as f32;
        let tick = Rect::from_center_size(pos2(x, rail.center().y - 8.0), vec2(2.0, 8.0));
        ui.painter().rect_filled(tick, 1.0, ui.visuals().warn_fg_color);
        let text = format!("{change} at t = {}", clock(*time, unit));
        let mark =
            ui.interact(tick.expand2(vec2(3.0, 1.0)), Id::unique(("mark", index)), Sense::CLICK);
        if mark.accessible_name(&text).on_hover_text(text).clicked() {
            wanted = Some(*time);
        }
    }
    slider.on_hover_text(HINT);
    wanted
}
