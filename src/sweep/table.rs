//! The table of a sweep.

use std::path::Path;

use serde_json::Value;

use super::record::Record;
use crate::error::Result;
use crate::export::{csv, write_atomically};

fn cell(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(text)) => csv::text(text),
        None | Some(Value::Null) => String::new(),
        Some(other) => other.to_string(),
    }
}

/// `varied` are the paths of the varied keys.
pub fn write(path: &Path, varied: &[String], records: &[Record]) -> Result<()> {
    let columns =
        records.iter().find(|record| record.succeeded()).map(|record| record.results.keys());
    let columns: Vec<&str> = columns.into_iter().flatten().map(String::as_str).collect();
    let varied: Vec<&str> = varied.iter().map(String::as_str).collect();
    write_atomically(path, |out| {
        let header =
            [&["re", "nu", "theta", "degree", "status"], &varied[..], &columns[..], &["message"]]
                .concat();
        csv::row(out, header.into_iter().map(csv::text))?;
        for record in records {
            let settings =
                [record.re.unwrap_or(f64::INFINITY), record.nu, record.theta, record.degree as f64];
            let status = if record.succeeded() { "ok" } else { "failed" };
            let results = columns.iter().map(|&column| cell(record.results.get(column)));
            let is_number = |value: &str| value.parse::<f64>().is_ok_and(f64::is_finite);
            let values = record
                .values
                .iter()
                .map(|value| if is_number(value) { value.clone() } else { csv::text(value) });
            let message =
                csv::text(&record.failure.clone().unwrap_or_else(|| record.warnings.join("; ")));
            let start = settings.map(csv::number).into_iter().chain([status.to_owned()]);
            csv::row(out, start.chain(values).chain(results).chain([message]))?;
        }
        Ok(())
    })
}
