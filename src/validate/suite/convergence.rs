//! Orders of accuracy: in space on the steady vortex, in time on the Taylor–Green vortices.

use super::{Depth, Job};
use crate::error::Result;
use crate::reference::comparison::chart;
use crate::reference::published::{self, PAPER};
use crate::render::figure::chart::{Chart, Series, Style};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::{Setup, in_parallel};

pub const UNKNOWNS: [&str; 2] = ["velocity", "pressure"];
const DESIGN: &str = "design order";

/// The number of triangles, and the velocity and pressure errors at the case's end.
pub fn errors(setup: Setup) -> Result<(usize, [f64; 2])> {
    let summary = setup.run()?.summary();
    let errors = summary.error.and_then(|error| Some([error.velocity_l2?, error.pressure_l2?]));
    Ok((summary.triangles, errors.unwrap_or([f64::NAN; 2])))
}

pub fn vortex(job: &Job) -> Result<Findings> {
    let levels = |degree| match job.depth {
        Depth::Quick if degree > 3 => 2,
        Depth::Quick | Depth::Standard => 3,
        Depth::Full => published::vortex(degree).len().max(4),
    };
    let table = in_parallel(0..=5, |degree| {
        in_parallel(0..levels(degree), |level| errors(job.setup("vortex", level)?.degree(degree)))
    })?;
    let mut findings = Findings::default();
    for (k, unknown) in UNKNOWNS.into_iter().enumerate() {
        let (mut series, mut theirs) = (Vec::new(), Vec::new());
        for (degree, runs) in table.iter().enumerate() {
            let paper = published::vortex(degree);
            for (level, (triangles, errors)) in runs.iter().enumerate() {
                let error = measured(
                    format!("{unknown} error, degree {degree}, {triangles} triangles"),
                    errors[k],
                );
                findings.checks.push(match paper.get(level) {
                    Some(row) => error.at_most([1.5, 1.2, 1.0, 1.0][degree], row[k + 1], PAPER),
                    None => error.at_most(1.0, table[degree - 1][level].1[k], "the degree below"),
                });
            }
            // The first two meshes are too coarse for an order.
            if let [_, .., coarse, fine] = &runs[..] {
                let order = measured(
                    format!("{unknown} order, degree {degree}"),
                    (coarse.1[k] / fine.1[k]).log2(),
                );
                findings.checks.push(order.at_least(degree as f64 + 0.4, DESIGN));
            }
            let points =
                runs.iter().map(|(triangles, errors)| [*triangles as f64, errors[k]]).collect();
            series.push(Series::new(format!("p = {degree}"), Style::Line, points));
            theirs.extend(paper.iter().take(runs.len()).map(|row| [row[0], row[k + 1]]));
        }
        series.push(Series::new("the paper, p = 0 to 3", Style::Markers, theirs));
        let plot = chart(format!("Steady vortex: {unknown}"), "triangles", "L2 error", series);
        findings = findings
            .with_chart(format!("vortex-{unknown}"), Chart { log_x: true, log_y: true, ..plot });
    }
    Ok(findings)
}

pub fn taylor_green(job: &Job) -> Result<Findings> {
    const STEPS: [f64; 3] = [0.1, 0.05, 0.025];
    let order = |(level, (theta, design)): (usize, (f64, f64))| {
        let steps = STEPS.map(|dt| dt / f64::from(2 << level));
        let errors = in_parallel(steps, |dt| {
            let mut setup = job.setup("taylor-green", level)?.degree(5);
            (setup.case.controls.theta, setup.case.controls.dt) = (theta, Some(dt));
            errors(setup)
        })?;
        let quantity = format!("order in time at θ = {theta}, {} triangles", errors[0].0);
        let check = measured(quantity, (errors[1].1[0] / errors[2].1[0]).log2())
            .within(0.15, design, DESIGN);
        let points = steps.iter().zip(errors).map(|(&dt, (_, errors))| [dt, errors[0]]).collect();
        Ok((check, Series::new(format!("θ = {theta}"), Style::Line, points)))
    };
    let (checks, series): (Vec<_>, Vec<_>) =
        in_parallel(job.on_each_level(&[(0.5, 2.0), (1.0, 1.0)], 2), order)?.into_iter().unzip();
    let plot = chart(
        "Taylor–Green vortices at degree 5",
        "time step",
        "L2 error of the velocity",
        series[..2].to_vec(),
    );
    Ok(Findings::of(checks).with_chart("taylor-green", Chart { log_x: true, log_y: true, ..plot }))
}
