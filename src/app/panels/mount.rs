//! How the bodies are held, and the sliders of their spring or their prescribed motion.

use egui::Ui;

use super::sliders::real_number;
use crate::app::action::{Action, Actions};
use crate::app::session::Session;
use crate::app::widgets::{Chip, chips};
use crate::case::{Case, Mount, SpringNumbers, Tuning};
use crate::settings::parameter::{Slider, Widget};
use crate::solver::Freedom;

const REDUCED_VELOCITY: Widget = Widget {
    title: "Reduced velocity",
    hint: "U/(fL), with f the spring's frequency in a vacuum. A street locks in from about 4 to 7",
    range: 0.05..=f64::INFINITY,
    slider: Slider::Logarithmic(2.0..=30.0),
};
const MASS_RATIO: Widget = Widget {
    title: "Mass ratio",
    hint: "The body's mass over that of the fluid that it displaces",
    range: 1e-3..=1e9,
    slider: Slider::Logarithmic(0.1..=50.0),
};
const DAMPING_RATIO: Widget = Widget {
    title: "Damping ratio",
    hint: "The damping over the critical one",
    range: 0.0..=1e3,
    slider: Slider::Logarithmic(0.0..=1.0),
};

/// Nothing where no body can move.
pub fn show(ui: &mut Ui, session: &Session, actions: &mut Actions) {
    let Some(case) = session.case().filter(|_| session.body_info.can_move) else { return };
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
        [session.body_info.springs.and_then(|numbers| spring(ui, numbers)), prescribed(ui, case)];
    actions.extend(tunings.into_iter().flatten().map(Action::Tune));
}

fn spring(ui: &mut Ui, now: SpringNumbers) -> Option<Tuning> {
    let mut show = |symbol, widget, value| real_number(ui, symbol, widget, value).unwrap_or(value);
    let changed = SpringNumbers {
        reduced_velocity: show("U*", &REDUCED_VELOCITY, now.reduced_velocity),
        mass_ratio: show("m*", &MASS_RATIO, now.mass_ratio),
        damping_ratio: show("ζ", &DAMPING_RATIO, now.damping_ratio),
    };
    (changed != now).then_some(Tuning::Springs(changed))
}

fn prescribed(ui: &mut Ui, case: &Case) -> Option<Tuning> {
    let (motion, reference) = (case.problem.motion.as_ref()?, case.problem.reference);
    let uses = |name: &str| {
        motion.freedoms.iter().position(|freedom| {
            Freedom::formula(freedom).is_some_and(|formula| formula.source().contains(name))
        })
    };
    // `largest` is the slider's right end for a motion in x, in y and in the angle.
    let mut slider = |name: &str, symbol, title, hint, largest: [f64; 3]| {
        let largest = largest[uses(name)?];
        let slider = Slider::Logarithmic(0.02 * largest..=largest);
        let widget = Widget { title, hint, range: 0.0..=100.0 * largest, slider };
        Some(Tuning::Define(name.into(), real_number(ui, symbol, &widget, case.defined(name)?)?))
    };
    let (length, hint) = (1.5 * reference.length, "The value of `amplitude` under [define]");
    let amplitude = slider("amplitude", "A", "Amplitude", hint, [length, length, 60.0]);
    let hint = "The value of `frequency` under [define], in cycles per unit time";
    slider("frequency", "f", "Frequency", hint, [1.5 / reference.time(); 3]).or(amplitude)
}
