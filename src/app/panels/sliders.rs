//! The controls of the live parameters, drawn from their descriptions.

use egui::Ui;

use crate::app::action::{Action, Actions};
use crate::app::widgets::{Chip, chips, number, row, wide_slider};
use crate::settings::parameter::{
    DEGREE, NU, PRANDTL, RAYLEIGH, RE, RICHARDSON, Slider, THETA, Widget,
};
use crate::settings::{Change, Parameter};
use crate::solver::{Controls, Problem};

/// Ra where only buoyancy drives the flow, and else Re.
pub fn main_parameter(problem: &Problem, controls: Controls) -> &'static Parameter {
    if RAYLEIGH.value(problem, controls).is_some() { &RAYLEIGH } else { &RE }
}

/// The controls in the sidebar, from the top. One that the flow has no value for is left out.
pub fn show_all(ui: &mut Ui, problem: &Problem, controls: Controls, actions: &mut Actions) {
    let parameters: &[&Parameter] = match RAYLEIGH.value(problem, controls) {
        Some(_) => &[&RAYLEIGH, &PRANDTL, &THETA],
        None => &[&RE, &NU, &PRANDTL, &RICHARDSON, &THETA],
    };
    parameters.iter().for_each(|parameter| show(ui, parameter, problem, controls, actions));
    ui.add_space(2.0);
    show(ui, &DEGREE, problem, controls, actions);
}

pub fn show(
    ui: &mut Ui,
    parameter: &Parameter,
    problem: &Problem,
    controls: Controls,
    actions: &mut Actions,
) {
    let Some(value) = parameter.value(problem, controls) else { return };
    let chosen = match parameter.whole_up_to {
        Some(most) => whole_number(ui, &parameter.widget, most, value as usize).map(|n| n as f64),
        // Pr is 0/0 in a flow with neither viscosity nor diffusion.
        None => real_number(ui, parameter.symbol, &parameter.widget, value.max(0.0)),
    };
    let Some(change) = chosen.and_then(|value| parameter.change_to(value).ok()) else { return };
    actions.push(Action::Change(change));
    // Ra depends on Pr, but its own slider must stay where it is.
    if matches!(change, Change::Prandtl(_)) {
        actions.extend(RAYLEIGH.present(problem, controls).map(Action::Change));
    }
}

/// A number that may be typed, with any slider under it. Returns the new value.
pub fn real_number(ui: &mut Ui, symbol: &str, widget: &Widget, mut value: f64) -> Option<f64> {
    let &Widget { title, hint, ref range, ref slider } = widget;
    let name = format!("{symbol} value");
    let field = row(ui, title, hint, |ui| number(ui, &name, &mut value, range.clone()));
    let typed = field.on_hover_text(hint).changed().then_some(value);
    let slider = match slider {
        Slider::None => return typed,
        Slider::Linear => egui::Slider::new(&mut value, range.clone()).max_decimals(2),
        Slider::Logarithmic(range) => {
            value = value.min(*range.end());
            egui::Slider::new(&mut value, range.clone()).logarithmic(true).smallest_positive(0.01)
        }
    };
    let dragged = wide_slider(ui, symbol, slider).on_hover_text(hint).changed();
    dragged.then_some(value).or(typed)
}

/// A button for each number from 0 to `most`. Returns the one that was clicked.
fn whole_number(ui: &mut Ui, widget: &Widget, most: usize, present: usize) -> Option<usize> {
    const DIGITS: &str = "0123456789";
    let row = ui.horizontal(|ui| {
        ui.label(widget.title).on_hover_text(widget.hint);
        let chip =
            |n: usize| Chip { label: &DIGITS[n..=n], hint: widget.hint.into(), on: n == present };
        chips(ui, &Vec::from_iter(0..=most), most + 1, chip)
    });
    row.inner
}
