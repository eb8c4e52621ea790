//! One computed value compared with its reference.

use serde::Serialize;

use crate::measure::Snapshot;
use crate::render::figure::chart::Chart;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Relation {
    /// |value − reference| ≤ tolerance.
    Within,
    /// value ≤ reference + tolerance.
    AtMost,
    /// value ≥ reference − tolerance.
    AtLeast,
    /// Shown for information; it only has to exist.
    Reported,
}

/// The field names are the keys of `validate --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub case: &'static str,
    pub quantity: String,
    pub value: f64,
    pub reference: Option<f64>,
    /// In the value's units.
    pub tolerance: Option<f64>,
    pub relation: Relation,
    pub source: &'static str,
    pub pass: bool,
}

/// A value that awaits its reference.
pub struct Measured {
    quantity: String,
    value: f64,
}

pub fn measured(quantity: impl Into<String>, value: f64) -> Measured {
    Measured { quantity: quantity.into(), value }
}

impl Measured {
    fn compared(
        self,
        relation: Relation,
        reference: Option<f64>,
        tolerance: Option<f64>,
        source: &'static str,
    ) -> Check {
        let Self { quantity, value } = self;
        let (excess, allowed) = (value - reference.unwrap_or(0.0), tolerance.unwrap_or(0.0));
        let pass = match relation {
            Relation::Within => excess.abs() <= allowed,
            Relation::AtMost => excess <= allowed,
            Relation::AtLeast => -excess <= allowed,
            Relation::Reported => value.is_finite(),
        };
        Check { case: "", quantity, value, reference, tolerance, relation, source, pass }
    }

    pub fn within(self, tolerance: f64, reference: f64, source: &'static str) -> Check {
        self.compared(Relation::Within, Some(reference), Some(tolerance), source)
    }

    pub fn within_percent(self, percent: f64, reference: f64, source: &'static str) -> Check {
        self.within(reference.abs() * percent / 100.0, reference, source)
    }

    pub fn between(self, [low, high]: [f64; 2], source: &'static str) -> Check {
        self.within((high - low) / 2.0, (low + high) / 2.0, source)
    }

    /// At most `factor` times the reference.
    pub fn at_most(self, factor: f64, reference: f64, source: &'static str) -> Check {
        self.compared(Relation::AtMost, Some(reference), Some((factor - 1.0) * reference), source)
    }

    pub fn at_least(self, reference: f64, source: &'static str) -> Check {
        self.compared(Relation::AtLeast, Some(reference), Some(0.0), source)
    }

    pub fn reported(self, reference: Option<f64>, source: &'static str) -> Check {
        self.compared(Relation::Reported, reference, None, source)
    }
}

/// What one benchmark found. Charts and pictures have the stems of their file names; of several
/// with one stem, the report keeps the first.
#[derive(Default)]
pub struct Findings {
    pub checks: Vec<Check>,
    pub charts: Vec<(String, Chart)>,
    pub pictures: Vec<(String, Snapshot)>,
}

impl Findings {
    pub fn of(checks: impl IntoIterator<Item = Check>) -> Self {
        Self { checks: checks.into_iter().collect(), ..Self::default() }
    }

    pub fn merged(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |mut all, part| {
            all.checks.extend(part.checks);
            all.charts.extend(part.charts);
            all.pictures.extend(part.pictures);
            all
        })
    }

    pub fn with_chart(mut self, stem: impl Into<String>, chart: Chart) -> Self {
        self.charts.push((stem.into(), chart));
        self
    }

    pub fn with_picture(mut self, stem: impl Into<String>, snapshot: Snapshot) -> Self {
        self.pictures.push((stem.into(), snapshot));
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_relation_can_fail_and_no_value_never_passes() {
        let verdicts = |value| {
            let it = || measured("", value);
            [
                it().within_percent(10.0, -2.0, ""),
                it().at_most(1.5, 2.0, ""),
                it().at_least(2.0, ""),
                it().reported(None, ""),
            ]
            .map(|check| check.pass)
        };
        assert_eq!(verdicts(-2.1), [true, true, false, true]);
        assert_eq!(verdicts(-2.3), [false, true, false, true]);
        assert_eq!(verdicts(2.9), [false, true, true, true]);
        assert_eq!(verdicts(3.1), [false, false, true, true]);
        assert_eq!(verdicts(f64::NAN), [false; 4]);
    }
}
