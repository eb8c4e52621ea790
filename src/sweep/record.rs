//! What is kept of one point of a sweep.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::text::significant;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// None when ν = 0.
    pub re: Option<f64>,
    pub nu: f64,
    pub theta: f64,
    pub degree: usize,
    /// The varied keys, and their values.
    pub keys: Vec<String>,
    pub values: Vec<String>,
    pub failure: Option<String>,
    /// The warnings of a run that succeeded, such as that it rolled back after an instability.
    pub warnings: Vec<String>,
    /// By column of the table. No timings, so that a sweep always gives the same table.
    pub results: Map<String, Value>,
}

impl Record {
    pub fn succeeded(&self) -> bool {
        self.failure.is_none()
    }

    /// The mean of `cd` or `cl` over a period, or else its last value.
    pub fn mean(&self, coefficient: &str) -> Option<f64> {
        self.number(&format!("{coefficient}_mean")).or(self.number(coefficient))
    }

    /// The mean over a period, or else the last value, of the largest Nusselt number.
    pub fn nusselt(&self) -> Option<f64> {
        let columns = self.results.keys().filter(|column| column.ends_with("_nusselt"));
        columns.filter_map(|column| self.mean(column)).reduce(f64::max)
    }

    pub fn number(&self, column: &str) -> Option<f64> {
        self.results.get(column)?.as_f64()
    }
}

impl std::fmt::Display for Record {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let re = self.re.map_or("inviscid".to_owned(), |re| format!("Re {re}"));
        write!(out, "{re}, θ {}, degree {}", self.theta, self.degree)?;
        self.keys
            .iter()
            .zip(&self.values)
            .try_for_each(|(key, value)| write!(out, ", {key} = {value}"))?;
        write!(out, ": ")?;
        match (&self.failure, self.number("strouhal"), self.mean("cd").zip(self.mean("cl"))) {
            (Some(failure), ..) => write!(out, "failed: {failure}"),
            (_, Some(strouhal), Some((drag, lift))) => {
                write!(out, "St {strouhal:.4}, mean Cd {drag:.4}, mean Cl {lift:.4}")
            }
            (_, _, Some((drag, lift))) => write!(out, "no cycle, Cd {drag:.4}, Cl {lift:.4}"),
            _ => write!(out, "done"),
        }?;
        self.nusselt().iter().try_for_each(|nusselt| write!(out, ", Nu {nusselt:.4}"))?;
        if let Some(amplitude) =
            self.number("motion_amplitude_y").filter(|&amplitude| amplitude > 0.0)
        {
            write!(out, ", amplitude {}", significant(amplitude, 4))?;
        }
        self.warnings.iter().try_for_each(|warning| write!(out, "\n  {warning}"))
    }
}
