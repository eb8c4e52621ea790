//! How the bodies are held, and the sliders of their spring or their given motion.

use egui::Ui;

use super::sliders::dial;
use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::{Chip, chips};
use crate::case::{Case, Mount, SpringNumbers, Tuning};
use crate::solver::Freedom;

const REDUCED_VELOCITY: [&str; 3] = [
    "Reduced velocity",
    "U*",
    "U/(fL), with f the spring's frequency in a vacuum. A street locks in from about 4 to 7",
];
const MASS_RATIO: [&str; 3] =
    ["Mass ratio", "m*", "The body's mass over that of the fluid that it displaces"];
const DAMPING_RATIO: [&str; 3] = ["Damping ratio", "ζ", "The damping over the critical one"];
const AMPLITUDE: [&str; 3] = ["Amplitude", "A", "The value of `amplitude` under [define]"];
const FREQUENCY: [&str; 3] =
    ["Frequency", "f", "The value of `frequency` under [define], in cycles per unit time"];

/// Nothing where no body can move.
pub fn show(ui: &mut Ui, session: &Session, actions: &mut Actions) {
    let Some(case) = session.case().filter(|_| session.mounting.can_move) else { return };
    let mounts = [
        (Mount::Fixed, "Held", "The body stays where it is"),
        (
            Mount::Spring,
            "Spring",
            "Put the body on a spring, and let the flow shake it. Drag it to pluck it",
        ),
        (Mount::Driven, "Driven", "Shake the body to and fro"),
    ];
    ui.horizontal(|ui| {
        ui.label("Mount").on_hover_text("How the bodies are held. They move as one");
        let chip = |(mount, label, hint): (Mount, &'static str, &str)| Chip {
            label,
            hint: hint.into(),
            on: mount == case.mount(),
        };
        let chosen = chips(ui, &mounts, 3, chip).filter(|chosen| chosen.0 != case.mount());
        actions.extend(chosen.map(|chosen| Action::Tune(Tuning::Mount(chosen.0))));
    });
    let tunings =
        [session.mounting.springs.and_then(|numbers| spring(ui, numbers)), given(ui, case)];
    actions.extend(tunings.into_iter().flatten().map(Action::Tune));
}

fn spring(ui: &mut Ui, now: SpringNumbers) -> Option<Tuning> {
    let changed = SpringNumbers {
        reduced_velocity: dial(
            ui,
            REDUCED_VELOCITY,
            now.reduced_velocity,
            [2.0..=30.0, 0.05..=f64::INFINITY],
        )
        .unwrap_or(now.reduced_velocity),
        mass_ratio: dial(ui, MASS_RATIO, now.mass_ratio, [0.1..=50.0, 1e-3..=1e9])
            .unwrap_or(now.mass_ratio),
        damping_ratio: dial(ui, DAMPING_RATIO, now.damping_ratio, [0.0..=1.0, 0.0..=1e3])
            .unwrap_or(now.damping_ratio),
    };
    (changed != now).then_some(Tuning::Springs(changed))
}

fn given(ui: &mut Ui, case: &Case) -> Option<Tuning> {
    let (motion, reference) = (case.problem.motion.as_ref()?, case.problem.reference);
    let uses = |name: &str| {
        motion.freedoms.iter().position(|freedom| {
            Freedom::formula(freedom).is_some_and(|formula| formula.source().contains(name))
        })
    };
    let mut slider = |texts: [&str; 3], name: &str, most: [f64; 3]| {
        let most = most[uses(name)?];
        let value = dial(ui, texts, case.defined(name)?, [0.02 * most..=most, 0.0..=100.0 * most])?;
        Some(Tuning::Define(name.into(), value))
    };
    let amplitude =
        slider(AMPLITUDE, "amplitude", [1.5 * reference.length, 1.5 * reference.length, 60.0]);
    slider(FREQUENCY, "frequency", [1.5 / reference.time(); 3]).or(amplitude)
}
