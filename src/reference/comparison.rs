//! For each built-in case, the published or exact curve drawn over the computed one.

use std::f64::consts::TAU;

use glam::DVec2;

use super::profiles::{self, Curve, Profile, curve};
use super::{exact, heat, published};
use crate::measure::{History, Snapshot};
use crate::render::figure::chart::{Chart, Series, Style};

/// The most points that a curve over time keeps.
const MOST_POINTS: usize = 1500;

pub fn chart(title: impl Into<String>, x_label: &str, y_label: &str, series: Vec<Series>) -> Chart {
    Chart {
        title: title.into(),
        x_label: x_label.into(),
        y_label: y_label.into(),
        series,
        ..Chart::default()
    }
}

/// `history` may reach past the moment, when that was rewound to.
pub fn comparison(snapshot: &Snapshot, history: &History) -> Option<Chart> {
    let re = snapshot.case.problem.reference.reynolds(snapshot.controls.nu);
    Some(match snapshot.case.builtin? {
        "street" | "cylinder-large" | "cylinder-small" => wake(snapshot, history, re),
        "potential-cylinder" => {
            let on_wall =
                |(quantity, name)| both(name, profiles::round_circle(snapshot, quantity, 1.0));
            let series = [(0, "u"), (1, "v")].into_iter().flat_map(on_wall).collect();
            chart("Velocity on the cylinder", "angle in degrees", "velocity", series)
        }
        "half-cylinder" => {
            let series = both("surface velocity", profiles::half_cylinder(snapshot)).into();
            chart("Velocity on the half cylinder", "angle in degrees", "clockwise velocity", series)
        }
        "vortex" => {
            let along = |quantity| {
                profiles::against_formula(snapshot, quantity, [1.0, 5.0], |x| DVec2::X * x)
            };
            chart(
                "Along the x axis",
                "x",
                "v and p",
                [both("v", along(1)), both("p", along(2))].concat(),
            )
        }
        "taylor-green" => {
            let along = |quantity| {
                profiles::against_formula(snapshot, quantity, [0.0, TAU], |x| DVec2::new(x, 0.5))
            };
            chart(
                "Along y = 0.5",
                "x",
                "u and p",
                [both("u", along(0)), both("p", along(2))].concat(),
            )
        }
        "womersley" => {
            let mut series = Vec::from(both("channel", profiles::womersley(snapshot)));
            let pipe = curve([-0.2, 0.2], 60, |y| {
                exact::womersley_pipe(y, 0.2, snapshot.time, snapshot.controls.nu)
            });
            series.push(Series::new("round pipe (Bessel)", Style::Markers, pipe));
            chart(
                format!("Across the channel at x = 0.1, t = {:.2}", snapshot.time),
                "y",
                "u",
                series,
            )
        }
        "blasius" => {
            let [near, far] = [0.4, 0.6].map(|x| profiles::blasius(snapshot, x));
            let series = vec![
                Series::new("x = 0.4", Style::Line, near.computed),
                Series::new("x = 0.6", Style::Line, far.computed),
                Series::new("Blasius", Style::Dashed, near.exact),
            ];
            chart("The boundary layer", "η = y √(U / νx)", "u / U", series)
        }
        "cavity" | "cavity-fine" => cavity(snapshot, re),
        "impulsive" => {
            let [drag, _] = coefficients(snapshot, history, 0.05);
            let published =
                Series::new(published::KOUMOUTSAKOS, Style::Markers, published::impulsive_drag(re));
            let series = vec![Series::new("computed", Style::Line, drag), published];
            chart(format!("Drag after an impulsive start at Re {re:.0}"), "t", "Cd", series)
        }
        "step" => {
            let point = profiles::reattachment(snapshot)
                .map(|length| [profiles::step_reynolds(snapshot), length]);
            step(point.into_iter().collect())
        }
        name @ ("dfg-1" | "dfg-2" | "dfg-3" | "dfg-3-precise") => channel(name, snapshot, history),
        "heated-cavity" | "rayleigh-benard" | "hot-cylinder" => {
            let heat::Published { source, over: (name, value), points, .. } =
                heat::published(&snapshot.case, snapshot.controls)?;
            let live = history.hottest(snapshot.time).map(|(_, nusselt)| [value, nusselt]);
            let series = vec![
                Series::new("now", Style::Markers, live.into_iter().collect()),
                Series::new(source, Style::Line, points),
            ];
            Chart { log_x: name == "Ra", ..chart("The Nusselt number", name, "Nu", series) }
        }
        _ => return None,
    })
}

pub fn both(name: &str, profile: Profile) -> [Series; 2] {
    [
        Series::new(name, Style::Line, profile.computed),
        Series::new(format!("{name}, exact"), Style::Dashed, profile.exact),
    ]
}

pub fn step(found: Curve) -> Chart {
    let series = vec![
        Series::new("computed", Style::Markers, found),
        Series::new(published::ERTURK, Style::Line, published::erturk()),
        Series::new(
            format!("{} (experiment)", published::ARMALY),
            Style::Dashed,
            published::armaly(),
        ),
    ];
    chart("Reattachment behind the step", "Re, from the flow rate", "length / step height", series)
}

fn cavity(snapshot: &Snapshot, re: f64) -> Chart {
    // Away from the tabulated values, the nearest is drawn and named.
    let distance = |other: &f64| (other / re).ln().abs();
    let nearest = [100.0, 400.0, 1000.0, 3200.0]
        .into_iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let nearest = nearest.unwrap_or(re);
    let line = |component| {
        curve([-0.5, 0.5], 200, |position| profiles::centreline(snapshot, component, position))
    };
    let points = [published::ghia(nearest, 0), published::ghia(nearest, 1)].concat();
    let series = vec![
        Series::new("u over y", Style::Line, line(0)),
        Series::new("v over x", Style::Line, line(1)),
        Series::new(format!("{}, Re {nearest}", published::GHIA), Style::Markers, points),
    ];
    chart(format!("The centrelines at Re {re:.0}"), "position", "velocity", series)
}

/// Cd and Cl of the cylinder from `from` to the moment.
fn coefficients(snapshot: &Snapshot, history: &History, from: f64) -> [Curve; 2] {
    let Some(wall) = history.walls.iter().position(|name| name == "cylinder") else {
        return Default::default();
    };
    let [first, last] =
        [from, snapshot.time].map(|time| history.times.partition_point(|&t| t <= time));
    let indices = (first..last).step_by(last.saturating_sub(first) / MOST_POINTS + 1);
    let value = |index: usize| {
        snapshot.case.problem.reference.coefficient(history.loads[wall][index].total())
    };
    [0, 1].map(|c| indices.clone().map(|index| [history.times[index], value(index)[c]]).collect())
}

/// The lift, with a mark at each published period back from its last peak.
fn wake(snapshot: &Snapshot, history: &History, re: f64) -> Chart {
    let unit = snapshot.case.problem.reference.time();
    let from = (snapshot.time - 40.0 * unit).max(history.since + 0.5 * unit);
    let [_, lift] = coefficients(snapshot, history, from);
    let peak = lift
        .windows(3)
        .rfind(|three| three[1][1] > three[0][1].max(three[2][1]))
        .map(|three| three[1]);
    let mut series = vec![Series::new("lift", Style::Line, lift)];
    if let Some([time, height]) = peak.filter(|_| (49.99..=200.01).contains(&re)) {
        let period = unit / published::interpolate(published::qu(), re);
        let marks = (0..)
            .map(|k| [time - f64::from(k) * period, height])
            .take_while(|mark| mark[0] >= from);
        series.push(Series::new(
            format!("periods in an unbounded stream, {}", published::QU),
            Style::Markers,
            marks.collect(),
        ));
    }
    chart("Lift against the published period", "t", "Cl", series)
}

fn channel(name: &str, snapshot: &Snapshot, history: &History) -> Chart {
    let start = if name.starts_with("dfg-3") { 0.0 } else { 0.1 };
    let [drag, lift] = coefficients(snapshot, history, start);
    let level = |what: &str, source: &str, value| {
        Series::new(
            format!("{what}, {source}"),
            Style::Dashed,
            vec![[start, value], [snapshot.time.max(1.0), value]],
        )
    };
    let mut series =
        vec![Series::new("Cd", Style::Line, drag), Series::new("Cl", Style::Line, lift)];
    let [cd, cl, _] = published::DFG_1.map(|[low, high]| (low + high) / 2.0);
    series.extend(match name {
        "dfg-1" => vec![level("Cd", published::SCHAEFER, cd), level("Cl", published::SCHAEFER, cl)],
        "dfg-2" => vec![
            level("largest Cd", published::FEATFLOW, published::DFG_2[1]),
            level("largest Cl", published::FEATFLOW, published::DFG_2[2]),
        ],
        _ => vec![Series::new(
            format!("peaks, {}", published::JOHN),
            Style::Markers,
            published::DFG_3[..2].to_vec(),
        )],
    });
    let re = if name == "dfg-1" { 20 } else { 100 };
    chart(
        format!("Forces on the cylinder, with the values for Re {re}"),
        "t",
        "coefficient",
        series,
    )
}
