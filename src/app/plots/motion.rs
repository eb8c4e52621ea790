//! The plots of the bodies' motion.

use egui::Ui;

use super::charts::{TimeRange, chart};
use crate::app::session::Session;
use crate::case::Case;
use crate::measure::History;
use crate::reference::motion::response_curves;
use crate::render::figure::chart::{Chart, Series, Style};
use crate::solver::{ANGLE, FREEDOMS, UNITS};

/// An orbit shows this fraction of the time that a plot over time would. A design choice: a few
/// periods, so that the start soon leaves it.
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
    /// The numbers that are constant along the curve: ν, and the mass and damping ratios or the
    /// amplitude. The points are dropped when one changes.
    setting: [f64; 3],
}

/// The degrees of freedom that have moved in the time range, across the stream first.
fn moving(history: &History, span: TimeRange) -> Vec<usize> {
    let moves = |&k: &usize| {
        span.indices(&history.times, |&time| time)
            .any(|index| history.motions[index].position[k] != 0.0)
    };
    [1, 0, ANGLE].into_iter().filter(|_| !history.motions.is_empty()).filter(moves).collect()
}

/// An angle that shares the plot with a length is in radians, so that both can be read.
pub fn displacement(history: &History, span: TimeRange) -> Option<Chart> {
    let moving = moving(history, span);
    let series = |&k: &usize| {
        let (name, unit) = match (k, moving.len()) {
            (ANGLE, 1) => ("angle in degrees", UNITS[k]),
            (ANGLE, _) => ("angle in radians", 1.0),
            _ => (FREEDOMS[k], 1.0),
        };
        let points = span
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
fn orbit(history: &History, span: TimeRange) -> Option<Chart> {
    let span = TimeRange { from: span.to - ORBIT * (span.to - span.from), ..span };
    let (moving, at) = (moving(history, span), |index: usize, k: usize| {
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
    let points = span.indices(&history.times, |&time| time).filter(|&index| index > 0).map(point);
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
        let Some(oscillation) = status.oscillation.filter(|oscillation| oscillation.settled) else {
            return;
        };
        let (case, nu) = (&status.snapshot.case, status.snapshot.controls.nu);
        let reference = case.problem.reference;
        let (point, setting) = match session.body_info.springs {
            Some(springs) => {
                let shift = oscillation.amplitude_y.max(oscillation.amplitude_x) / reference.length;
                (
                    [
                        springs.reduced_velocity,
                        if shift > 0.0 { shift } else { oscillation.amplitude_angle },
                    ],
                    [nu, springs.mass_ratio, springs.damping_ratio],
                )
            }
            None => {
                let frequency = case.defined("frequency").unwrap_or(oscillation.frequency);
                let value =
                    if session.body_info.is_wing { oscillation.thrust } else { oscillation.power };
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
        if session.body_info.is_one_cylinder && is_across {
            series.extend(response_curves());
        }
        let [x, y] = match session.body_info.springs {
            Some(_) => ["reduced velocity", "amplitude"],
            None => ["fL/U", if session.body_info.is_wing { "thrust" } else { "power" }],
        };
        chart("The response curve".into(), x, y, series)
    }

    pub fn chart(&self, session: &Session, span: TimeRange) -> Option<Chart> {
        match self.view {
            View::Displacement => displacement(&session.history, span),
            View::Orbit => orbit(&session.history, span),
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
