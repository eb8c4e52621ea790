//! Inviscid flows round curved walls.

use std::sync::Arc;

use super::Job;
use crate::error::Result;
use crate::measure::Snapshot;
use crate::reference::comparison::{both, chart};
use crate::reference::profiles::{self, round_circle};
use crate::render::figure::chart::{Series, Style};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::in_parallel;

const EXACT: &str = "exact";
/// The length of a longer run, in L/U. The case's own end is the paper's, 0.05 L/U, which hardly
/// tests convection.
const LONG_RUN: f64 = 5.0;

pub fn half_cylinder(job: &Job) -> Result<Findings> {
    let run = |level| {
        let trial = job.setup("half-cylinder", level)?.run()?;
        let profile = profiles::half_cylinder(&trial.snapshot());
        let error = measured(
            trial.label("rms error of the surface speed / peak"),
            profile.rms_error() / profile.peak(),
        );
        // In an eddy the flow on the body runs anticlockwise, on average at 0.041 over these
        // angles.
        let eddy = |(side, middle): (&str, f64)| {
            let inside = profile.computed.iter().filter(|point| (point[0] - middle).abs() < 10.0);
            let backflow =
                -inside.clone().map(|point| point[1]).sum::<f64>() / inside.count() as f64;
            measured(trial.label(format_args!("backflow in the {side} corner eddy")), backflow)
                .at_least(0.02, "half the exact value")
        };
        let [front, rear] = [("front", 170.0), ("rear", 10.0)].map(eddy);
        let findings = Findings::of([error.within(0.03, 0.0, EXACT), front, rear]);
        Ok(findings
            .with_chart("half-cylinder", trial.chart())
            .with_picture("half-cylinder-flow", trial.snapshot()))
    };
    in_parallel(job.levels(), run).map(Findings::merged)
}

/// The largest errors of velocity and of pressure on a circle, each over its own peak there.
fn errors(snapshot: &Snapshot, radius: f64) -> [f64; 2] {
    let [u, v, p] = [0, 1, 2].map(|quantity| round_circle(snapshot, quantity, radius));
    [u.largest_error().max(v.largest_error()) / u.peak(), p.largest_error() / p.peak()]
}

pub fn potential_cylinder(job: &Job) -> Result<Findings> {
    let curved = in_parallel(job.levels(), |level| job.setup("potential-cylinder", level)?.run())?;
    let mut findings = Findings::default();
    for trial in &curved {
        for radius in [1.0, 1.5, 2.0] {
            for (unknown, error) in
                ["velocity", "pressure"].into_iter().zip(errors(&trial.snapshot(), radius))
            {
                let quantity = trial.label(format_args!("{unknown} error / peak at r = {radius}"));
                findings.checks.push(measured(quantity, error).within(0.01, 0.0, EXACT));
            }
        }
    }
    let long = |(level, ()): (usize, ())| {
        let setup = job.setup("potential-cylinder", level)?;
        let end = LONG_RUN * setup.case.problem.reference.time();
        let trial = setup.run_to(end)?;
        let [wall, near, far] = [1.0, 1.5, 2.0].map(|radius| errors(&trial.snapshot(), radius));
        Ok([(0, "velocity"), (1, "pressure")].map(|(k, unknown)| {
            let label = |place| {
                trial.label(format_args!("{unknown} error / peak {place} after {LONG_RUN} L/U"))
            };
            // With no viscosity, the vorticity of every error gathers at the rear stagnation point.
            [
                measured(label("at r = 1"), wall[k]).reported(None, EXACT),
                measured(label("at r = 1.5 and 2"), near[k].max(far[k])).within(0.01, 0.0, EXACT),
            ]
        }))
    };
    findings
        .checks
        .extend(in_parallel(job.on_each_level(&[()], 0), long)?.into_iter().flatten().flatten());
    let mut polygon = job.setup("potential-cylinder", 0)?;
    polygon.case.problem.mesh = Arc::new(polygon.case.problem.mesh.straightened());
    let polygon = polygon.run()?.snapshot();
    let [velocity, pressure] = errors(&polygon, 1.0);
    findings.checks.push(
        measured("velocity error / peak at r = 1, straight edges", velocity).reported(None, EXACT),
    );
    findings.checks.push(
        measured("pressure error / peak at r = 1, straight edges", pressure).reported(None, EXACT),
    );
    let mut series = Vec::from(both("curved edges", round_circle(&curved[0].snapshot(), 0, 1.0)));
    series.push(Series::new(
        "straight edges",
        Style::Line,
        round_circle(&polygon, 0, 1.0).computed,
    ));
    Ok(findings.with_chart(
        "potential-cylinder",
        chart("Potential flow on the cylinder", "angle in degrees", "u", series),
    ))
}
