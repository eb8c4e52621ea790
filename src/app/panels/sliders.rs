//! The three controls of the flow: Re, θ and the degree.

use egui::{Slider, Ui};

use crate::app::action::{Action, Actions};
use crate::app::session::RE_RANGE;
use crate::app::widgets::{Chip, chips, number, row, wide_slider};
use crate::simulation::Change;

const RE_HINT: &str = "Inertia over viscosity. Behind a cylinder the wake is steady below about 47 and sheds vortices above";
const NU_HINT: &str = "The kinematic viscosity, which Re sets. 0 is an inviscid flow";
const THETA_HINT: &str = "How implicit the time step is. 0.5 is second order in time; 1 is first order and damps more. \
    It acts only through viscosity and unsteady boundary pressures, so most flows barely change";
const DEGREE_HINT: &str =
    "The degree of the polynomials in each cell. Higher is sharper and slower";

pub fn reynolds(ui: &mut Ui, mut re: f64, actions: &mut Actions) {
    let typed = row(ui, "Reynolds number", RE_HINT, |ui| {
        number(ui, "Re value", &mut re, 1e-6..=f64::INFINITY)
    });
    let mut shown = re.min(*RE_RANGE.end());
    let slid = wide_slider(ui, "Re", Slider::new(&mut shown, RE_RANGE).logarithmic(true));
    if slid.on_hover_text(RE_HINT).changed() {
        actions.push(Action::Change(Change::Re(shown)));
    } else if typed.on_hover_text(RE_HINT).changed() {
        actions.push(Action::Change(Change::Re(re)));
    }
}

pub fn viscosity(ui: &mut Ui, mut nu: f64, actions: &mut Actions) {
    let typed = row(ui, "Viscosity ν", NU_HINT, |ui| number(ui, "ν value", &mut nu, 0.0..=1e12));
    if typed.on_hover_text(NU_HINT).changed() {
        actions.push(Action::Change(Change::Nu(nu)));
    }
}

pub fn theta(ui: &mut Ui, mut theta: f64, actions: &mut Actions) {
    let typed =
        row(ui, "Implicitness θ", THETA_HINT, |ui| number(ui, "θ value", &mut theta, 0.5..=1.0));
    let slid = wide_slider(ui, "θ", Slider::new(&mut theta, 0.5..=1.0).max_decimals(2));
    if slid.on_hover_text(THETA_HINT).changed() | typed.on_hover_text(THETA_HINT).changed() {
        actions.push(Action::Change(Change::Theta(theta)));
    }
}

pub fn degree(ui: &mut Ui, present: usize, actions: &mut Actions) {
    ui.horizontal(|ui| {
        ui.label("Degree").on_hover_text(DEGREE_HINT);
        let chip = |degree: usize| Chip {
            label: ["0", "1", "2", "3", "4", "5"][degree],
            hint: DEGREE_HINT.into(),
            on: degree == present,
        };
        let chosen = chips(ui, &[0, 1, 2, 3, 4, 5], 6, chip);
        actions.extend(chosen.map(|degree| Action::Change(Change::Degree(degree))));
    });
}
