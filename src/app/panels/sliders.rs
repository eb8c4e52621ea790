//! The controls of the flow: Re, θ and the degree, and with heat Pr and Ra or Ri.

use std::ops::RangeInclusive;

use egui::{Slider, Ui};

use crate::app::action::{Action, Actions};
use crate::app::session::RE_RANGE;
use crate::app::widgets::{Chip, chips, number, row, wide_slider};
use crate::simulation::Change;
use crate::solver::{Controls, Problem};

const RE_HINT: &str = "Inertia over viscosity. Behind a cylinder the wake is steady below about 47 and sheds vortices above";
const NU_HINT: &str = "The kinematic viscosity, which Re sets. 0 is an inviscid flow";
const THETA_HINT: &str = "How implicit the time step is. 0.5 is second order in time; 1 is first order and damps more. \
    It acts only through viscosity and unsteady boundary pressures, so most flows barely change";
const DEGREE_HINT: &str =
    "The degree of the polynomials in each cell. Higher is sharper and slower";

const RA_HINT: &str =
    "Buoyancy over diffusion. It sets the viscosity and the diffusivity, and keeps their ratio";
const PR_HINT: &str =
    "Viscosity over the diffusivity of heat: 0.02 for mercury, 0.71 for air, 7 for water";
const RI_HINT: &str = "Buoyancy over inertia. At 0 the heat is only carried along";

/// A number that may be typed, and under it a logarithmic slider. Gives the new value.
pub fn dial(
    ui: &mut Ui,
    [name, symbol, hint]: [&str; 3],
    mut value: f64,
    [slid, typed]: [RangeInclusive<f64>; 2],
) -> Option<f64> {
    let typed = row(ui, name, hint, |ui| number(ui, &format!("{symbol} value"), &mut value, typed));
    let mut shown = value.min(*slid.end());
    let slid = wide_slider(
        ui,
        symbol,
        Slider::new(&mut shown, slid).logarithmic(true).smallest_positive(0.01),
    );
    slid.on_hover_text(hint)
        .changed()
        .then_some(shown)
        .or(typed.on_hover_text(hint).changed().then_some(value))
}

/// Ra where only buoyancy drives the flow, and else Re.
pub fn vigour(ui: &mut Ui, problem: &Problem, controls: Controls, actions: &mut Actions) {
    let change = match problem.rayleigh(controls) {
        Some(ra) => dial(ui, ["Rayleigh number", "Ra", RA_HINT], ra, [1e3..=1e8, 1e-6..=1e20])
            .map(Change::Rayleigh),
        None => {
            let re = problem.reference.reynolds(controls.nu);
            dial(ui, ["Reynolds number", "Re", RE_HINT], re, [RE_RANGE, 1e-6..=f64::INFINITY])
                .map(Change::Re)
        }
    };
    actions.extend(change.map(Action::Change));
}

/// Nothing without heat.
pub fn heat(ui: &mut Ui, problem: &Problem, controls: Controls, actions: &mut Actions) {
    let (Some(ri), ra) = (problem.richardson(controls), problem.rayleigh(controls)) else { return };
    if let Some(prandtl) = dial(
        ui,
        ["Prandtl number", "Pr", PR_HINT],
        controls.prandtl().max(0.0),
        [0.02..=100.0, 1e-6..=1e9],
    ) {
        // Ra has a slider of its own, which must stay where it is.
        actions.extend(
            [Change::Prandtl(prandtl)]
                .into_iter()
                .chain(ra.map(Change::Rayleigh))
                .map(Action::Change),
        );
    }
    if ra.is_none() {
        let ri = dial(ui, ["Richardson number", "Ri", RI_HINT], ri, [0.0..=10.0, 0.0..=1e9]);
        actions.extend(ri.map(Change::Richardson).map(Action::Change));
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
