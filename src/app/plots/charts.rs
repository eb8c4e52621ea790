//! The data of each plot.

use glam::DVec2;

use crate::case::Probe;
use crate::flow::{Flow, Sample, Scalar};
use crate::measure::{History, Snapshot, wall_profile};
use crate::render::figure::chart::{Chart, Series, Style};
use crate::simulation::Reading;
use crate::solver::{Load, Reference};

/// A design choice: a point for every two or three pixels of the plot.
const PROFILE_POINTS: usize = 400;
/// The most curves of Nu. A design choice, so that the legend fits.
const MOST_HEATED: usize = 6;

/// What a probe or a profile plots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quantity {
    U,
    #[default]
    V,
    Speed,
    Pressure,
    Vorticity,
    Scalar(Scalar),
}

impl Quantity {
    pub const ALL: [Self; 7] = [
        Self::U,
        Self::V,
        Self::Speed,
        Self::Pressure,
        Self::Vorticity,
        Self::Scalar(Scalar::Heat),
        Self::Scalar(Scalar::Dye),
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::U => "u",
            Self::V => "v",
            Self::Speed => "speed",
            Self::Pressure => "pressure",
            Self::Vorticity => "vorticity",
            Self::Scalar(scalar) => scalar.value_name(),
        }
    }

    pub fn is_in(self, flow: &Flow) -> bool {
        !matches!(self, Self::Scalar(scalar) if !flow.has_scalar(scalar))
    }

    fn of(self, sample: &Sample) -> f64 {
        match self {
            Self::U => sample.velocity.x,
            Self::V => sample.velocity.y,
            Self::Speed => sample.velocity.length(),
            Self::Pressure => sample.pressure,
            Self::Vorticity => sample.vorticity(),
            Self::Scalar(scalar) => sample.scalars[scalar.index()].unwrap_or(0.0),
        }
    }
}

/// Which samples of a time series to take.
#[derive(Clone, Copy)]
pub struct TimeRange {
    pub from: f64,
    pub to: f64,
    /// At most about this many of them.
    pub samples: usize,
}

impl TimeRange {
    pub fn indices<T>(
        self,
        items: &[T],
        time: impl Fn(&T) -> f64,
    ) -> impl Iterator<Item = usize> + Clone {
        let first = items.partition_point(|item| time(item) < self.from);
        let end = items.partition_point(|item| time(item) <= self.to);
        // The same samples are taken from frame to frame, so that the curve does not shimmer.
        let stride = end.saturating_sub(first).div_ceil(self.samples).next_power_of_two();
        (first.next_multiple_of(stride)..end).step_by(stride)
    }
}

pub fn chart(title: String, x_label: &str, y_label: &str, series: Vec<Series>) -> Chart {
    Chart { title, x_label: x_label.into(), y_label: y_label.into(), series, ..Chart::default() }
}

pub fn forces(
    history: &History,
    wall: usize,
    reference: Reference,
    span: TimeRange,
    split: bool,
) -> Option<Chart> {
    let loads = history.loads.get(wall)?;
    let series = |name: &str, style, part: fn(&Load) -> DVec2, axis: usize| {
        let point =
            |index: usize| [history.times[index], reference.coefficient(part(&loads[index]))[axis]];
        Series::new(name, style, span.indices(&history.times, |&time| time).map(point).collect())
    };
    let mut all = vec![
        series("Lift Cl", Style::Line, |load| load.total(), 1),
        series("Drag Cd", Style::Line, |load| load.total(), 0),
    ];
    if split {
        all.push(series("Pressure drag", Style::Dashed, |load| load.pressure, 0));
        all.push(series("Friction drag", Style::Dashed, |load| load.friction, 0));
    }
    Some(chart(format!("Forces on {}", history.walls[wall]), "t", "coefficient", all))
}

/// Of the boundaries that heat crosses. One that cools the fluid has its sign flipped, to lie
/// beside the others.
pub fn nusselts(history: &History, span: TimeRange) -> Option<Chart> {
    let series = |(name, values): &(String, Vec<f64>)| {
        let indices =
            span.indices(&history.times, |&time| time).filter(|&index| values[index].is_finite());
        let last =
            indices.clone().map(|index| values[index]).filter(|&value| value != 0.0).last()?;
        let points =
            indices.map(|index| [history.times[index], values[index] * last.signum()]).collect();
        Some(Series::new(
            format!("{} {name}", if last > 0.0 { "In at" } else { "Out at" }),
            Style::Line,
            points,
        ))
    };
    let all: Vec<Series> = history.nusselts.iter().filter_map(series).take(MOST_HEATED).collect();
    (!all.is_empty()).then(|| chart("Nusselt numbers".into(), "t", "Nu", all))
}

/// Adds the solid curves of `pinned`, dashed and moved to the right by `delay`.
pub fn add_pinned(chart: &mut Chart, pinned: Chart, delay: f64) {
    for series in pinned.series.into_iter().filter(|series| series.style == Style::Line) {
        let name = format!(
            "Pinned {}",
            series
                .name
                .rsplit_once(" C")
                .map_or(series.name.clone(), |parts| format!("C{}", parts.1))
        );
        let points = series.points.iter().map(|&[x, y]| [x + delay, y]).collect();
        chart.series.push(Series::new(name, Style::Dashed, points));
    }
    if delay > 0.0 {
        chart.x_label += " (pinned curves moved up to the present)";
    }
}

pub fn probes(
    probes: &[Probe],
    readings: &[Reading],
    quantity: Quantity,
    span: TimeRange,
) -> Option<Chart> {
    let recent = &readings[readings.partition_point(|reading| reading.time < span.from)..];
    let series = |probe: &Probe| {
        let own: Vec<&Reading> = recent.iter().filter(|reading| reading.at == probe.at).collect();
        let point = |index: usize| [own[index].time, quantity.of(&own[index].sample)];
        Series::new(
            &probe.name,
            Style::Line,
            span.indices(&own, |reading| reading.time).map(point).collect(),
        )
    };
    let title = format!("Probes: {}", quantity.label());
    (!probes.is_empty())
        .then(|| chart(title, "t", quantity.label(), probes.iter().map(series).collect()))
}

/// Along the line from `a` to `b`. Each segment of fluid between bodies is a series.
pub fn profile(snapshot: &Snapshot, [a, b]: [DVec2; 2], quantity: Quantity) -> Chart {
    let point = |k: usize| {
        let share = k as f64 / PROFILE_POINTS as f64;
        Some([share * a.distance(b), quantity.of(&snapshot.flow.sample(a.lerp(b, share))?)])
    };
    let points: Vec<_> = (0..=PROFILE_POINTS).map(point).collect();
    let segments = points.split(Option::is_none).filter(|segment| !segment.is_empty()).enumerate();
    let series = segments.map(|(index, segment)| {
        let name = if index == 0 {
            quantity.label().into()
        } else {
            format!("{}, part {}", quantity.label(), index + 1)
        };
        Series::new(name, Style::Line, segment.iter().flatten().copied().collect())
    });
    let [from, to] = [a, b].map(crate::text::point);
    chart(format!("Profile from {from} to {to}"), "distance", quantity.label(), series.collect())
}

pub fn wall(snapshot: &Snapshot, name: &str) -> Option<Chart> {
    let wall = snapshot.flow.mesh.boundary_named(name)?;
    let profile =
        wall_profile(&snapshot.flow, wall, snapshot.controls.nu, snapshot.case.problem.reference);
    let mut series = vec![
        Series::new(
            "Pressure Cp",
            Style::Line,
            profile.iter().map(|at| [at.distance, at.pressure]).collect(),
        ),
        Series::new(
            "Friction Cf",
            Style::Line,
            profile.iter().map(|at| [at.distance, at.friction]).collect(),
        ),
    ];
    let problem = &snapshot.case.problem;
    if let Some(heat) = problem
        .scalar(Scalar::Heat)
        .filter(|heat| heat.conditions[wall.index()].formula().is_some())
    {
        let local = profile.iter().map(|at| {
            [at.distance, at.temperature_gradient * problem.reference.length / heat.difference]
        });
        series.push(Series::new("Local Nu", Style::Line, local.collect()));
    }
    Some(chart(format!("Stresses on {name}"), "distance along the wall", "coefficient", series))
}

/// The published curves of a like geometry, and the points that this window has found.
pub fn strouhal(published: Vec<Series>, found: &[[f64; 2]]) -> Chart {
    let own = Series::new("Settled runs", Style::Markers, found.to_vec());
    let series: Vec<Series> = [own].into_iter().chain(published).collect();
    let widest =
        series.iter().flat_map(|series| &series.points).map(|point| point[0]).fold(0.0, f64::max);
    Chart {
        log_x: widest > 500.0,
        ..chart("Strouhal number against Reynolds number".into(), "Re", "St", series)
    }
}
