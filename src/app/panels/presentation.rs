//! All that a lecture shows beside the flow.

use egui::{Button, Frame, Margin, Panel, Ui};

use super::sliders;
use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::ActionButton;
use crate::settings::parameter::{DEGREE, THETA};

pub fn show(ui: &mut Ui, session: &Session, actions: &mut Actions) {
    let Some((case, controls)) = session.case().zip(session.controls) else { return };
    let frame = Frame::NONE.inner_margin(Margin::symmetric(20, 10));
    Panel::bottom("presentation").frame(frame).show(ui, |ui| {
        let gap = std::mem::replace(&mut ui.spacing_mut().item_spacing.x, 28.0);
        ui.columns_const(|[first, second, third]| {
            third.spacing_mut().item_spacing.x = gap;
            let main = sliders::main_parameter(&case.problem, controls);
            sliders::show(first, main, &case.problem, controls, actions);
            sliders::show(second, &THETA, &case.problem, controls, actions);
            sliders::show(third, &DEGREE, &case.problem, controls, actions);
            third.spacing_mut().interact_size.y = 16.0;
            third.horizontal(|ui| {
                if session.under_resolved.is_some() {
                    ui.colored_label(ui.visuals().warn_fg_color, "Too coarse to trust");
                }
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    let leave = Button::new(egui::RichText::new("Leave").small().weak())
                        .small()
                        .frame_when_inactive(false);
                    actions.button(ui, leave, Action::Present, "Bring the panels back");
                });
            });
        });
    });
}
