//! The lid-driven cavity.

use super::Job;
use crate::error::Result;
use crate::measure::Snapshot;
use crate::reference::profiles::{centreline, largest};
use crate::reference::published::{self, BOTELLA, GHIA};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::in_parallel;

/// The case, Re, the time by which it is steady, and the tolerance.
const SETTINGS: [(&str, f64, f64, f64); 4] = [
    ("cavity", 100.0, 30.0, 0.015),
    ("cavity", 400.0, 60.0, 0.015),
    ("cavity", 1000.0, 100.0, 0.025),
    ("cavity-fine", 3200.0, 250.0, 0.04),
];

/// At Re 3200 Ghia's v is itself off by more than the tolerance in this range of x, as
/// scripts/cavity_reference.py shows. No right solver can match those two entries.
const UNRELIABLE_X: std::ops::Range<f64> = 0.46..0.47;

fn largest_difference(snapshot: &Snapshot, table: impl Fn(usize) -> Vec<[f64; 2]>) -> f64 {
    largest((0..2).flat_map(|c| {
        table(c).into_iter().map(move |[at, value]| centreline(snapshot, c, at) - value)
    }))
}

pub fn cavity(job: &Job) -> Result<Findings> {
    let coarse =
        in_parallel(job.on_each_level(&SETTINGS, 3), |(level, (name, re, end, tolerance))| {
            let trial = job.setup(name, level)?.re(re).run_to(end)?;
            let (snapshot, mut checks) = (trial.snapshot(), Vec::new());
            let mut quantity = format!("centreline error at Re {re}");
            let mut difference = largest_difference(&snapshot, |c| published::ghia(re, c));
            if re == 3200.0 {
                checks.push(
                    measured(trial.label(format_args!("{quantity}, all points")), difference)
                        .reported(None, GHIA),
                );
                quantity += ", without Ghia's two wrong points";
                let reliable = |c| {
                    published::ghia(re, c)
                        .into_iter()
                        .filter(|point| c == 0 || !UNRELIABLE_X.contains(&point[0]))
                        .collect()
                };
                difference = largest_difference(&snapshot, reliable);
            }
            checks.push(measured(trial.label(quantity), difference).within(tolerance, 0.0, GHIA));
            Ok(Findings::of(checks).with_chart(format!("cavity-{re}"), trial.chart()))
        })?;
    let refined = in_parallel(job.on_each_level(&[()], 0), |(level, ())| {
        let trial = job.setup("cavity-fine", level)?.re(1000.0).run_to(100.0)?;
        let difference = largest_difference(&trial.snapshot(), published::botella);
        let check = measured(trial.label("centreline error at Re 1000"), difference)
            .within(0.003, 0.0, BOTELLA);
        Ok(Findings::of([check]).with_picture("cavity-flow", trial.snapshot()))
    })?;
    Ok(Findings::merged(coarse.into_iter().chain(refined)))
}
