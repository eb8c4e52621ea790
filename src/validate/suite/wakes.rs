//! The cylinder in an open stream.

use super::Job;
use crate::error::Result;
use crate::reference::comparison::chart;
use crate::reference::published::{self, PAPER, QU, WILLIAMSON};
use crate::render::figure::chart::{Series, Style};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::{Setup, Trial, in_parallel};

/// Runs until the lift is periodic, checking every 10 L/U up to 300. Returns St, mean Cd and rms
/// Cl.
pub fn settle(setup: Setup) -> Result<(Trial, [f64; 3])> {
    let unit = setup.case.problem.reference.time();
    let (mut trial, mut settled) = (setup.start()?, None);
    for tens in 4..=30 {
        trial.simulation.run_to(f64::from(10 * tens) * unit)?;
        settled = trial.body().and_then(|forces| forces.cycle).filter(|cycle| cycle.settled);
        if settled.is_some() {
            break;
        }
    }
    Ok((
        trial,
        settled.map_or([f64::NAN; 3], |cycle| [cycle.strouhal, cycle.cd_mean, cycle.cl_rms]),
    ))
}

/// Merges the runs' findings, and draws the coarse level's St over the published curves.
fn with_strouhal_chart(
    job: &Job,
    name: &str,
    runs: Vec<(usize, [f64; 2], Findings)>,
) -> Result<Findings> {
    let mut series = published::strouhal_curves(&job.setup(name, 0)?.case);
    series.push(Series::new(
        "computed",
        Style::Markers,
        runs.iter().filter(|run| run.0 == 0).map(|run| run.1).collect(),
    ));
    let plot = chart(format!("Strouhal number of {name}"), "Re", "St", series);
    Ok(Findings::merged(runs.into_iter().map(|run| run.2)).with_chart(name, plot))
}

pub fn street(job: &Job) -> Result<Findings> {
    let shedding = in_parallel(
        job.on_each_level(&[100.0, 60.0, 80.0, 120.0, 150.0, 180.0, 200.0], 1),
        |(level, re)| {
            let (mut trial, [strouhal, cd_mean, cl_rms]) =
                settle(job.setup("street", level)?.re(re))?;
            let reference = published::interpolate(published::qu(), re);
            let percent = if re == 100.0 { 1.5 } else { 2.0 };
            let mut checks = vec![
                measured(trial.label(format_args!("St at Re {re}")), strouhal)
                    .within_percent(percent, reference, QU),
            ];
            if re == 100.0 {
                let ((drag, lift, source), defect) =
                    (published::STREET_FORCES, trial.summary().mass_defect);
                checks.extend([
                    measured(trial.label("mean Cd at Re 100"), cd_mean)
                        .within_percent(3.0, drag, source),
                    measured(trial.label("rms Cl at Re 100"), cl_rms)
                        .within_percent(6.0, lift, source),
                    measured(trial.label("mass defect at Re 100"), defect).within(
                        1e-9,
                        0.0,
                        "continuity",
                    ),
                ]);
            }
            Ok((level, [re, strouhal], Findings::of(checks)))
        },
    )?;
    let steady = in_parallel(
        job.on_each_level(&published::STEADY_DRAG, 0),
        |(level, (re, reference, source))| {
            let mut trial = job.setup("street", level)?.re(re).run_to(80.0)?;
            let drag = trial
                .body()
                .filter(|forces| forces.cycle.is_none())
                .map_or(f64::NAN, |forces| forces.cd);
            Ok(measured(trial.label(format_args!("steady Cd at Re {re}")), drag)
                .within_percent(5.0, reference, source))
        },
    )?;
    Ok(Findings::merged([with_strouhal_chart(job, "street", shedding)?, Findings::of(steady)]))
}

pub fn large_domain(job: &Job) -> Result<Findings> {
    let runs = in_parallel(job.on_each_level(&[100.0, 75.0, 125.0, 150.0], 1), |(level, re)| {
        let (trial, [strouhal, ..]) = settle(job.setup("cylinder-large", level)?.re(re))?;

        let check = measured(trial.label(format_args!("St at Re {re}")), strouhal);
        Ok((
            level,
            [re, strouhal],
            Findings::of([check.within_percent(3.0, published::williamson(re), WILLIAMSON)]),
        ))
    })?;
    with_strouhal_chart(job, "cylinder-large", runs)
}

/// The paper shows pictures and no figures, so all that is checked is that a street has formed.
pub fn small_domain(job: &Job) -> Result<Findings> {
    let run = |level| {
        let (mut trial, mut findings) =
            (job.setup("cylinder-small", level)?.start()?, Findings::default());
        for time in [15.0, 30.0, 50.0, 75.0] {
            trial.simulation.run_to(time)?;
            findings = findings.with_picture(format!("cylinder-small-t{time}"), trial.snapshot());
        }
        let cycle = trial.body().and_then(|forces| forces.cycle);
        let [lift, strouhal] = cycle.map_or([f64::NAN; 2], |cycle| [cycle.cl_rms, cycle.strouhal]);
        let unconfined = published::interpolate(published::qu(), 200.0);
        findings.checks = vec![
            measured(trial.label("rms Cl at t = 75 (a street has formed)"), lift)
                .at_least(0.3, PAPER),
            measured(trial.label("St at t = 75 (the reference is unconfined)"), strouhal)
                .reported(Some(unconfined), QU),
        ];
        Ok(findings)
    };
    in_parallel(job.levels(), run).map(Findings::merged)
}
