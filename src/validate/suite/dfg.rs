//! Schäfer and Turek's cylinder in a channel.

use super::Job;
use crate::error::Result;
use crate::reference::published::{DFG_1, DFG_2, DFG_3, FEATFLOW, JOHN, SCHAEFER};
use crate::simulation::Forces;
use crate::validate::check::{Check, Findings, Measured, measured};
use crate::validate::trial::in_parallel;

/// Runs the case on each level, reads three values from the forces and Δp, and judges the k-th.
fn judge(
    job: &Job,
    name: &str,
    quantities: [&str; 3],
    read: fn(Forces, f64) -> Option<[f64; 3]>,
    compare: impl Fn(usize, Measured) -> Check + Send + Sync,
) -> Result<Findings> {
    let run = |level| {
        let mut trial = job.setup(name, level)?.run()?;
        let probes = trial.summary().probes;
        let values =
            trial.body().and_then(|forces| read(forces, probes.first()?.p - probes.last()?.p));
        let values = values.unwrap_or([f64::NAN; 3]);
        let checks = (0..3).map(|k| compare(k, measured(trial.label(quantities[k]), values[k])));
        Ok(Findings::of(checks).with_chart(name, trial.chart()))
    };
    in_parallel(job.levels(), run).map(Findings::merged)
}

pub fn steady(job: &Job) -> Result<Findings> {
    let read = |forces: Forces, drop| Some([forces.cd, forces.cl, drop]);
    judge(job, "dfg-1", ["Cd", "Cl", "Δp"], read, |k, value| value.between(DFG_1[k], SCHAEFER))
}

pub fn periodic(job: &Job) -> Result<Findings> {
    let read =
        |forces: Forces, _| forces.cycle.map(|cycle| [cycle.strouhal, cycle.cd_max, cycle.cl_max]);
    let compare =
        |k: usize, value: Measured| value.within_percent([0.5, 0.5, 2.0][k], DFG_2[k], FEATFLOW);
    judge(job, "dfg-2", ["St", "largest Cd", "largest Cl"], read, compare)
}

pub fn transient(job: &Job, name: &str, percents: [f64; 3]) -> Result<Findings> {
    let read = |forces: Forces, drop| Some([forces.cd_max, forces.cl_max, drop]);
    let compare = |k: usize, value: Measured| value.within_percent(percents[k], DFG_3[k][1], JOHN);
    judge(job, name, ["largest Cd", "largest Cl", "Δp at t = 8"], read, compare)
}
