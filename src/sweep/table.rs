//! The table and the plots of a sweep.

use serde_json::Value;

use super::{Record, Sweep, TABLE};
use crate::error::Result;
use crate::export::{csv, write_atomically};
use crate::reference::published;
use crate::render::chart::{Chart, Series, Style};

const PLOT_SIZE: [u32; 2] = [1200, 750];

fn cell(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(text)) => csv::text(text),
        None | Some(Value::Null) => String::new(),
        Some(other) => other.to_string(),
    }
}

impl Sweep {
    pub(super) fn write_table(&self, records: &[Record]) -> Result<()> {
        let columns =
            records.iter().find(|record| record.succeeded()).map(|record| record.results.keys());
        let columns: Vec<&str> = columns.into_iter().flatten().map(String::as_str).collect();
        write_atomically(&self.folder.join(TABLE), |out| {
            let header =
                [&["re", "nu", "theta", "degree", "status"], &columns[..], &["message"]].concat();
            csv::row(out, header.into_iter().map(csv::text))?;
            for record in records {
                let settings = [
                    record.re.unwrap_or(f64::INFINITY),
                    record.nu,
                    record.theta,
                    record.degree as f64,
                ];
                let status = if record.succeeded() { "ok" } else { "failed" };
                let results = columns.iter().map(|&column| cell(record.results.get(column)));
                let message =
                    csv::text(&record.failure.clone().unwrap_or_else(|| record.warnings.join(" ")));
                let start = settings.map(csv::number).into_iter().chain([status.to_owned()]);
                csv::row(out, start.chain(results).chain([message]))?;
            }
            Ok(())
        })
    }

    pub(super) fn write_plots(&self, records: &[Record]) -> Result<()> {
        let strouhal = |record: &Record| record.number("strouhal");
        let drag = |record: &Record| record.number("cd_mean").or(record.number("cd"));
        let series = [published::strouhal_curves(&self.case), computed(records, strouhal)].concat();
        self.plot("strouhal.png", ("Strouhal number", "St"), series)?;
        // The large drag of steady wakes would flatten the plot of a sweep that has none.
        let lowest = records.iter().filter_map(|record| record.re).fold(f64::INFINITY, f64::min);
        let mut series = published::drag_curves(&self.case);
        series.retain(|series| series.points.iter().any(|point| point[0] >= 0.9 * lowest));
        series.extend(computed(records, drag));
        self.plot("drag.png", ("mean or steady drag", "Cd"), series)
    }

    fn plot(
        &self,
        file: &str,
        (quantity, symbol): (&str, &str),
        series: Vec<Series>,
    ) -> Result<()> {
        let res = || series.iter().flat_map(|series| &series.points).map(|point| point[0]);
        let chart = Chart {
            title: format!("{}: {quantity}", self.case.name),
            x_label: "Re".into(),
            y_label: symbol.into(),
            log_x: res().fold(0.0, f64::max) > 30.0 * res().fold(f64::INFINITY, f64::min),
            series,
            ..Chart::default()
        };
        chart.save_png(&self.folder.join(file), PLOT_SIZE)
    }
}

/// A series over Re for each pair of degree and θ.
fn computed(records: &[Record], value: impl Fn(&Record) -> Option<f64>) -> Vec<Series> {
    let series = |alike: &[Record]| {
        let points = alike.iter().filter_map(|record| Some([record.re?, value(record)?]));
        let name = format!("degree {}, θ {}", alike[0].degree, alike[0].theta);
        Series::new(name, Style::Markers, points.collect())
    };
    records.chunk_by(|a, b| (a.degree, a.theta) == (b.degree, b.theta)).map(series).collect()
}
