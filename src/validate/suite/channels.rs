//! Flows along walls: Womersley's channel, Blasius's plate and the backward-facing step.

use std::f64::consts::TAU;

use super::Job;
use crate::error::Result;
use crate::reference::published::{self, ARMALY, ERTURK, PAPER};
use crate::reference::{comparison, profiles};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::in_parallel;

pub fn womersley(job: &Job) -> Result<Findings> {
    let run = |level| {
        let mut trial = job.setup("womersley", level)?.start()?;
        let (mut squares, mut chart) = (0.0, None);
        for k in 1..=20 {
            trial.simulation.run_to(1.0 + f64::from(k) / 20.0)?;
            squares += profiles::womersley(&trial.snapshot()).rms_error().powi(2) / 20.0;
            chart = chart.or_else(|| (k == 18).then(|| trial.chart()));
        }
        let error = measured(
            trial.label("rms error over the second period / amplitude"),
            squares.sqrt() * TAU,
        );
        Ok(Findings::of([error.within(0.02, 0.0, "exact, plane channel")])
            .with_chart("womersley", chart.unwrap_or_default()))
    };
    in_parallel(job.levels(), run).map(Findings::merged)
}

pub fn blasius(job: &Job) -> Result<Findings> {
    let run = |level| {
        let trial = job.setup("blasius", level)?.run()?;
        let check =
            |x: f64| {
                let error = profiles::blasius(&trial.snapshot(), x).largest_error();
                measured(trial.label(format_args!("largest error of u/U at x = {x}")), error)
                    .within(0.02, 0.0, "Blasius's equation")
            };
        Ok(Findings::of([0.4, 0.6].map(check)).with_chart("blasius", trial.chart()))
    };
    in_parallel(job.levels(), run).map(Findings::merged)
}

pub fn step(job: &Job) -> Result<Findings> {
    let run = |(level, nominal): (usize, f64)| {
        let trial = job.setup("step", level)?.re(nominal).run_to(nominal.max(100.0))?;
        let snapshot = trial.snapshot();
        let (re, length) = (
            profiles::step_reynolds(&snapshot),
            profiles::reattachment(&snapshot).unwrap_or(f64::NAN),
        );
        let reattachment =
            measured(trial.label(format_args!("reattachment at Re {re:.1}")), length);
        let shear = profiles::step_shear(&snapshot, true);
        let reversed = shear.iter().filter(|point| point[1] < 0.0).count() as f64
            * (shear[1][0] - shear[0][0]);
        let bubble =
            measured(trial.label(format_args!("upper bubble's length at Re {re:.1}")), reversed);
        let findings = Findings::of(if (100.0..=300.0).contains(&nominal) {
            let reference = published::interpolate(published::erturk(), re);
            vec![
                reattachment.within_percent(3.0, reference, ERTURK),
                bubble.within(0.0, 0.0, PAPER),
            ]
        } else {
            let measured_there =
                (re > 100.0).then(|| published::interpolate(published::armaly(), re));
            let reported = reattachment.reported(measured_there, ARMALY);
            if nominal > 600.0 {
                vec![reported, bubble.at_least(1.0, PAPER)]
            } else {
                vec![reported]
            }
        });
        Ok((
            level,
            [re, length],
            if nominal > 600.0 { findings.with_picture("step-flow", snapshot) } else { findings },
        ))
    };
    let runs = in_parallel(job.on_each_level(&[100.0, 200.0, 300.0, 44.0, 426.0, 633.0], 1), run)?;
    let chart = comparison::step(runs.iter().filter(|run| run.0 == 0).map(|run| run.1).collect());
    Ok(Findings::merged(runs.into_iter().map(|run| run.2)).with_chart("step", chart))
}
