//! The plots of a sweep: over Re, or over the first key that is varied.

use std::path::Path;

use super::record::Record;
use crate::case::Case;
use crate::error::Result;
use crate::reference::{motion, published};
use crate::render::figure::chart::{Chart, Series, Style};
use crate::render::page::Format;

/// In pixels. A design choice.
const PLOT_SIZE: [u32; 2] = [1200, 750];

pub struct Plots<'a> {
    pub case: &'a Case,
    pub folder: &'a Path,
    pub format: Format,
}

impl Plots<'_> {
    pub fn write(&self, varied_key: Option<&String>, records: &[Record]) -> Result<()> {
        match varied_key {
            None => self.plot_over_re(records),
            Some(key) => self.plot_over_key(key, records),
        }
    }

    fn plot_over_re(&self, records: &[Record]) -> Result<()> {
        let name = |record: &Record| format!("degree {}, θ {}", record.degree, record.theta);
        let strouhal = |record: &Record| Some([record.re?, record.number("strouhal")?]);
        let series = [
            published::strouhal_curves(self.case),
            curves(records, Style::Markers, name, strouhal),
        ]
        .concat();
        self.plot("strouhal", "Strouhal number", ["Re", "St"], series)?;
        let nusselt =
            curves(records, Style::Joined, name, |record| Some([record.re?, record.nusselt()?]));
        if !nusselt.is_empty() {
            self.plot("nusselt", "Nusselt number", ["Re", "Nu"], nusselt)?;
        }
        // The large drag of steady wakes would flatten the plot of a sweep that has none.
        let lowest = records.iter().filter_map(|record| record.re).fold(f64::INFINITY, f64::min);
        let mut series = published::drag_curves(self.case);
        series.retain(|series| series.points.iter().any(|point| point[0] >= 0.9 * lowest));
        series.extend(curves(records, Style::Markers, name, |record| {
            Some([record.re?, record.mean("cd")?])
        }));
        self.plot("drag", "mean or steady drag", ["Re", "Cd"], series)
    }

    fn plot_over_key(&self, key: &str, records: &[Record]) -> Result<()> {
        let value = |record: &Record| record.values.first()?.parse::<f64>().ok();
        let name = |record: &Record| {
            let others = record.keys.iter().zip(&record.values).skip(1);
            let others = others
                .map(|(key, value)| format!(", {} {value}", key.rsplit('.').next().unwrap_or(key)));
            // A key that sets Re would give each point a curve of its own.
            let follows =
                ["fluid.nu", "fluid.re", "fluid.rayleigh", "heat.", "reference.", "solver."]
                    .iter()
                    .any(|start| key.starts_with(start));
            let re = record.re.map_or("inviscid".into(), |re| format!("Re {re}"));
            let settings = format!("{re}, degree {}, θ {}", record.degree, record.theta);
            (if follows { "computed".into() } else { settings }) + &others.collect::<String>()
        };
        let plot = |file, title, labels, point: &dyn Fn(&Record) -> Option<[f64; 2]>| {
            let series = curves(records, Style::Joined, name, point);
            if series.is_empty() { Ok(()) } else { self.plot(file, title, labels, series) }
        };
        plot("lift", "mean or steady lift", [key, "Cl"], &|record| {
            Some([value(record)?, record.mean("cl")?])
        })?;
        plot("drag", "mean or steady drag", [key, "Cd"], &|record| {
            Some([value(record)?, record.mean("cd")?])
        })?;
        plot("nusselt", "Nusselt number", [key, "Nu"], &|record| {
            Some([value(record)?, record.nusselt()?])
        })?;
        plot("efficiency", "propulsive efficiency", [key, "efficiency"], &|record| {
            Some([value(record)?, record.number("motion_efficiency")?])
        })?;
        // The response of the first degree of freedom that oscillates.
        for freedom in ["y", "x", "angle"] {
            let amplitude = |record: &Record| record.number(&format!("motion_amplitude_{freedom}"));
            if records.iter().filter_map(amplitude).any(|amplitude| amplitude > 0.0) {
                let mut series = curves(records, Style::Joined, name, |record| {
                    Some([value(record)?, amplitude(record)?])
                });
                series.extend(motion::response_curves_over(self.case, key));
                self.plot(
                    "response",
                    "response",
                    [key, &format!("amplitude of {freedom}")],
                    series,
                )?;
                break;
            }
        }
        plot("polar", "polar", ["Cd", "Cl"], &|record| {
            Some([record.mean("cd")?, record.mean("cl")?])
        })?;
        plot("strouhal", "Strouhal number", [key, "St"], &|record| {
            Some([value(record)?, record.number("strouhal")?])
        })
    }

    fn plot(&self, file: &str, title: &str, [x, y]: [&str; 2], series: Vec<Series>) -> Result<()> {
        let across = || series.iter().flat_map(|series| &series.points).map(|point| point[0]);
        let (least, most) = (across().fold(f64::INFINITY, f64::min), across().fold(0.0, f64::max));
        let chart = Chart {
            title: format!("{}: {title}", self.case.name),
            x_label: x.into(),
            y_label: y.into(),
            log_x: least > 0.0 && most > 30.0 * least,
            series,
            ..Chart::default()
        };
        chart.save(&self.folder.join(file).with_extension(self.format.extension()), PLOT_SIZE)
    }
}

/// A series for each `name` that a record with a point has.
fn curves(
    records: &[Record],
    style: Style,
    name: impl Fn(&Record) -> String,
    point: impl Fn(&Record) -> Option<[f64; 2]>,
) -> Vec<Series> {
    let mut all: Vec<Series> = Vec::new();
    for (name, point) in records.iter().filter_map(|record| Some((name(record), point(record)?))) {
        match all.iter_mut().find(|series| series.name == name) {
            Some(series) => series.points.push(point),
            None => all.push(Series::new(name, style, vec![point])),
        }
    }
    all
}
