//! The plots of the bodies' motion.

use egui::Ui;

use super::charts::{Stretch, chart};
use crate::app::session::Session;
use crate::case::Case;
use crate::measure::History;
use crate::reference::motion::response_curves;
use crate::render::figure::chart::{Chart, Series, Style};
use crate::solver::{ANGLE, FREEDOMS, UNITS};

/// An orbit shows this share of the stretch that a plot over time would.
const ORBIT: f64 = 0.4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum View {
    #[default]
    Displacement,
    Orbit,
    Response,
}

#[derive(Default)]
pub struct MotionPlots {
    view: View,
    /// A point of the response curve for each setting that has settled.
    found: Vec<[f64; 2]>,
    /// What else those were found with: ν, and the mass and damping ratios or the amplitude.
    setting: [f64; 3],
}

/// The freedoms that have moved in the stretch, across the stream first.
fn moving(history: &History, stretch: Stretch) -> Vec<usize> {
    let moves = |&k: &usize| {
        stretch
            .indices(&history.times, |&time| time)
            .any(|index| history.motions[index].position[k] != 0.0)
    };
    [1, 0, ANGLE].into_iter().filter(|_| !history.motions.is_empty()).filter(moves).collect()
}

/// An angle that shares the plot with a length is in radians, so that both can be read.
pub fn displacement(history: &History, stretch: Stretch) -> Option<Chart> {
    let moving = moving(history, stretch);
    let series = |&k: &usize| {
        let (name, unit) = match (k, moving.len()) {
            (ANGLE, 1) => ("angle in degrees", UNITS[k]),
            (ANGLE, _) => ("angle in radians", 1.0),
            _ => (FREEDOMS[k], 1.0),
        };
        let points = stretch
            .indices(&history.times, |&time| time)
            .map(|index| [history.times[index], history.motions[index].position[k] / unit]);
        Series::new(name, Style::Line, points.collect())
    };
    (!moving.is_empty()).then(|| {
        chart(
            "The motion of the body".into(),
            "t",
            "displacement",
            moving.iter().map(series).collect(),
        )
    })
}

/// One freedom against another, or a lone one's velocity against it.
fn orbit(history: &History, stretch: Stretch) -> Option<Chart> {
    let stretch = Stretch { from: stretch.to - ORBIT * (stretch.to - stretch.from), ..stretch };
    let (moving, at) = (moving(history, stretch), |index: usize, k: usize| {
        history.motions[index].position[k] / UNITS[k]
    });
    let (first, second) = (*moving.first()?, moving.get(1).copied());
    let point = |index: usize| match second {
        Some(second) => [at(index, second), at(index, first)],
        None => {
            let [now, before] = [index, index - 1].map(|index| at(index, first));
            [
                now.midpoint(before),
                (now - before) / (history.times[index] - history.times[index - 1]),
            ]
        }
    };
    let points =
        stretch.indices(&history.times, |&time| time).filter(|&index| index > 0).map(point);
    let [x, y] =
        second.map_or([FREEDOMS[first], "velocity"], |second| [FREEDOMS[second], FREEDOMS[first]]);
    Some(chart(
        "The orbit of the body".into(),
        x,
        y,
        vec![Series::new("Orbit", Style::Line, points.collect())],
    ))
}

impl MotionPlots {
    pub fn clear(&mut self) {
        self.found.clear();
    }

    pub fn is_over_time(&self) -> bool {
        self.view == View::Displacement
    }

    /// Adds the point of a run that has settled.
    pub fn note(&mut self, session: &Session) {
        let Some(status) = session.status.as_ref().filter(|status| !status.rewound) else {
            return;
        };
        let Some(swing) = status.swing.filter(|swing| swing.settled) else { return };
        let (case, nu) = (&status.snapshot.case, status.snapshot.controls.nu);
        let reference = case.problem.reference;
        let (point, setting) = match session.mounting.springs {
            Some(springs) => {
                let shift = swing.amplitude_y.max(swing.amplitude_x) / reference.length;
                (
                    [
                        springs.reduced_velocity,
                        if shift > 0.0 { shift } else { swing.amplitude_angle },
                    ],
                    [nu, springs.mass_ratio, springs.damping_ratio],
                )
            }
            None => {
                let frequency = case.defined("frequency").unwrap_or(swing.frequency);
                let value = if session.mounting.is_wing { swing.thrust } else { swing.power };
                (
                    [frequency * reference.time(), value],
                    [nu, case.defined("amplitude").unwrap_or(0.0), -1.0],
                )
            }
        };
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-3 * a.abs();
        if !std::mem::replace(&mut self.setting, setting)
            .into_iter()
            .zip(setting)
            .all(|(a, b)| is_near(a, b))
        {
            self.found.clear();
        }
        self.found.retain(|known| !is_near(known[0], point[0]));
        self.found.push(point);
    }

    fn response(&self, session: &Session, case: &Case) -> Chart {
        let mut series = vec![Series::new("Settled runs", Style::Markers, self.found.clone())];
        let is_across = case
            .problem
            .motion
            .as_ref()
            .is_some_and(|motion| motion.freedoms[1].spring().is_some());
        if session.mounting.is_one_cylinder && is_across {
            series.extend(response_curves());
        }
        let [x, y] = match session.mounting.springs {
            Some(_) => ["reduced velocity", "amplitude"],
            None => ["fL/U", if session.mounting.is_wing { "thrust" } else { "power" }],
        };
        chart("The response curve".into(), x, y, series)
    }

    pub fn chart(&self, session: &Session, stretch: Stretch) -> Option<Chart> {
        match self.view {
            View::Displacement => displacement(&session.history, stretch),
            View::Orbit => orbit(&session.history, stretch),
            View::Response => Some(self.response(session, session.case()?)),
        }
    }

    /// From right to left.
    pub fn options(&mut self, ui: &mut Ui) {
        let views = [
            (View::Response, "Response", "Each setting that settles adds its point"),
            (
                View::Orbit,
                "Orbit",
                "One freedom against another, or the velocity against the displacement",
            ),
            (View::Displacement, "Displacement", "Over time"),
        ];
        for (view, label, hint) in views {
            ui.selectable_value(&mut self.view, view, label).on_hover_text(hint);
        }
    }
}
