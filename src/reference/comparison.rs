//! For each built-in case, the published or exact curve drawn over the computed one.

use std::f64::consts::TAU;

use glam::DVec2;

use super::profiles::{self, Curve, Profile, curve};
use super::{exact, heat, published};
use crate::case::Case;
use crate::measure::{History, Snapshot};
use crate::render::figure::chart::{Chart, Series, Style};

/// The most points that a curve over time keeps: about one for each pixel of a plot.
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

/// The published or exact result that a case is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Benchmark {
    Wake,
    PotentialCylinder,
    HalfCylinder,
    Vortex,
    TaylorGreen,
    Womersley,
    Blasius,
    Cavity,
    ImpulsiveStart,
    Step,
    /// The test 2D-1, 2D-2 or 2D-3 of Schäfer and Turek.
    Dfg(u8),
    Nusselt,
}

impl Benchmark {
    /// Only a built-in case has one, and only until its geometry or conditions are changed.
    pub fn of(case: &Case) -> Option<Self> {
        Some(match case.builtin? {
            "street" | "cylinder-large" | "cylinder-small" => Self::Wake,
            "potential-cylinder" => Self::PotentialCylinder,
            "half-cylinder" => Self::HalfCylinder,
            "vortex" => Self::Vortex,
            "taylor-green" => Self::TaylorGreen,
            "womersley" => Self::Womersley,
            "blasius" => Self::Blasius,
            "cavity" | "cavity-fine" => Self::Cavity,
            "impulsive" => Self::ImpulsiveStart,
            "step" => Self::Step,
            "dfg-1" => Self::Dfg(1),
            "dfg-2" => Self::Dfg(2),
            "dfg-3" | "dfg-3-precise" => Self::Dfg(3),
            "heated-cavity" | "rayleigh-benard" | "hot-cylinder" => Self::Nusselt,
            _ => return None,
        })
    }

    /// Whether the published data are a whole curve of force over time.
    pub fn has_force_history(self) -> bool {
        self == Self::ImpulsiveStart
    }
}

/// `history` may reach past the snapshot's time, after a rewind.
pub fn comparison(snapshot: &Snapshot, history: &History) -> Option<Chart> {
    let re = snapshot.case.problem.reference.reynolds(snapshot.controls.nu);
    Some(match Benchmark::of(&snapshot.case)? {
        Benchmark::Wake => wake(snapshot, history, re),
        Benchmark::PotentialCylinder => {
            let on_wall =
                |(quantity, name)| both(name, profiles::round_circle(snapshot, quantity, 1.0));
            let series = [(0, "u"), (1, "v")].into_iter().flat_map(on_wall).collect();
            chart("Velocity on the cylinder", "angle in degrees", "velocity", series)
        }
        Benchmark::HalfCylinder => {
            let series = both("surface velocity", profiles::half_cylinder(snapshot)).into();
            chart("Velocity on the half cylinder", "angle in degrees", "clockwise velocity", series)
        }
        Benchmark::Vortex => {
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
        Benchmark::TaylorGreen => {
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
        Benchmark::Womersley => {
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
        Benchmark::Blasius => {
            let [near, far] = [0.4, 0.6].map(|x| profiles::blasius(snapshot, x));
            let series = vec![
                Series::new("x = 0.4", Style::Line, near.computed),
                Series::new("x = 0.6", Style::Line, far.computed),
                Series::new("Blasius", Style::Dashed, near.exact),
            ];
            chart("The boundary layer", "η = y √(U / νx)", "u / U", series)
        }
        Benchmark::Cavity => cavity(snapshot, re),
        Benchmark::ImpulsiveStart => {
            let [drag, _] = coefficients(snapshot, history, 0.05);
            let published =
                Series::new(published::KOUMOUTSAKOS, Style::Markers, published::impulsive_drag(re));
            let series = vec![Series::new("computed", Style::Line, drag), published];
            chart(format!("Drag after an impulsive start at Re {re:.0}"), "t", "Cd", series)
        }
        Benchmark::Step => {
            let point = profiles::reattachment(snapshot)
                .map(|length| [profiles::step_reynolds(snapshot), length]);
            step(point.into_iter().collect())
        }
        Benchmark::Dfg(test) => dfg(test, snapshot, history),
        Benchmark::Nusselt => {
            let heat::Published { source, over: (name, value), points, .. } =
                heat::published(&snapshot.case, snapshot.controls)?;
            let live = history.largest_nusselt(snapshot.time).map(|(_, nusselt)| [value, nusselt]);
            let series = vec![
                Series::new("now", Style::Markers, live.into_iter().collect()),
                Series::new(source, Style::Line, points),
            ];
            Chart { log_x: name == "Ra", ..chart("The Nusselt number", name, "Nu", series) }
        }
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

/// Cd and Cl of the cylinder from `from` to the snapshot's time.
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

fn dfg(test: u8, snapshot: &Snapshot, history: &History) -> Chart {
    let start = if test == 3 { 0.0 } else { 0.1 };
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
    series.extend(match test {
        1 => vec![level("Cd", published::SCHAEFER, cd), level("Cl", published::SCHAEFER, cl)],
        2 => vec![
            level("largest Cd", published::FEATFLOW, published::DFG_2[1]),
            level("largest Cl", published::FEATFLOW, published::DFG_2[2]),
        ],
        _ => vec![Series::new(
            format!("peaks, {}", published::JOHN),
            Style::Markers,
            published::DFG_3[..2].to_vec(),
        )],
    });
    let re = if test == 1 { 20 } else { 100 };
    chart(
        format!("Forces on the cylinder, with the values for Re {re}"),
        "t",
        "coefficient",
        series,
    )
}
