//! The scheme as published against the default, and the three pressure solvers side by side.

use super::convergence::{UNKNOWNS, errors};
use super::{Depth, Job};
use crate::error::Result;
use crate::reference::profiles::{centreline, curve, largest};
use crate::reference::published::{self, PAPER};
use crate::solver::{PressureSolver, Scheme};
use crate::validate::check::{Findings, measured};
use crate::validate::trial::{Setup, Trial, in_parallel};

const DEFAULT: &str = "the default scheme";

/// The pressure solver does not change the answer, as the other benchmark shows, so this takes
/// the fast one.
fn as_published(mut setup: Setup) -> Setup {
    (setup.case.problem.scheme, setup.case.problem.pressure_solver) =
        (Scheme::Paper, Some(PressureSolver::Cholesky));
    setup
}

/// Runs to `end` with the paper's scheme and with the default.
fn both(setup: Setup, end: f64) -> Result<(Trial, Trial)> {
    let (paper, default) =
        rayon::join(|| as_published(setup.clone()).run_to(end), || setup.clone().run_to(end));
    Ok((paper?, default?))
}

pub fn scheme(job: &Job) -> Result<Findings> {
    let mut checks = in_parallel(job.on_each_level(&[100.0, 400.0], 1), |(level, re)| {
        let (paper, default) = both(job.setup("cavity", level)?.re(re), 20.0)?;
        let (ours, theirs) = (default.snapshot(), paper.snapshot());
        let differences =
            |c| curve([-0.5, 0.5], 100, |at| centreline(&theirs, c, at) - centreline(&ours, c, at));
        let difference = largest((0..2).flat_map(differences).map(|point| point[1]));
        let quantity =
            paper.label(format_args!("cavity at Re {re}: centreline difference / lid speed"));
        Ok(measured(quantity, difference).within(0.01, 0.0, DEFAULT))
    })?;
    for (level, ()) in job.on_each_level(&[()], 0) {
        let (mut paper, mut default) = both(job.setup("street", level)?, 40.0)?;
        let [theirs, ours] = [&mut paper, &mut default].map(|trial| {
            let cycle = trial.body().and_then(|forces| forces.cycle);
            cycle.map_or([f64::NAN; 3], |cycle| [cycle.strouhal, cycle.cd_mean, cycle.cl_rms])
        });
        for (k, quantity) in
            ["street: St", "street: mean Cd", "street: rms Cl"].into_iter().enumerate()
        {
            checks.push(
                measured(paper.label(quantity), theirs[k]).within_percent(1.0, ours[k], DEFAULT),
            );
        }
    }
    let levels = if job.depth == Depth::Quick { 1 } else { 3 };
    let vortices = in_parallel(
        (0..=3).flat_map(|degree| (0..levels).map(move |level| (degree, level))),
        |(degree, level)| {
            let (triangles, errors) =
                errors(as_published(job.setup("vortex", level)?.degree(degree)))?;
            Ok([0, 1].map(|k| {
                let quantity = format!(
                    "vortex: {} error, degree {degree}, {triangles} triangles",
                    UNKNOWNS[k]
                );
                measured(quantity, errors[k])
                    .reported(Some(published::vortex(degree)[level][k + 1]), PAPER)
            }))
        },
    )?;
    Ok(Findings::of(checks.into_iter().chain(vortices.into_iter().flatten())))
}

pub fn pressure_solvers(job: &Job) -> Result<Findings> {
    let (name, steps) = match job.depth {
        Depth::Quick => ("cavity", 3),
        Depth::Standard => ("cylinder-large", 2),
        Depth::Full => ("cylinder-large", 10),
    };
    let solve_seconds = |trial: &Trial| {
        trial
            .simulation
            .stage_times()
            .iter()
            .find(|stage| stage.0 == "pressure solve")
            .map_or(f64::NAN, |stage| stage.1)
    };
    let mut direct = as_published(job.setup(name, 0)?).start()?;
    // Past the start, whose pressure changes are not typical.
    (0..100).try_for_each(|_| direct.simulation.step(f64::INFINITY))?;
    let (case, state) = (direct.simulation.case().clone(), direct.simulation.state());
    let (mut findings, mut velocity, mut iterations) =
        (Findings::default(), Vec::new(), Vec::new());
    for (label, solver) in [
        ("Cholesky", PressureSolver::Cholesky),
        ("CG", PressureSolver::Cg),
        ("GMRES(60)", PressureSolver::Gmres),
    ] {
        let mut setup = Setup { case: (*case).clone(), log: job.log.clone() };
        setup.case.problem.pressure_solver = Some(solver);
        let mut trial = setup.resume(&state)?;
        (0..steps).try_for_each(|_| trial.simulation.step(f64::INFINITY))?;
        let quantity = |what: &str| format!("{label} on {name}: {what}");
        let milliseconds = 1e3 * solve_seconds(&trial) / f64::from(steps);
        findings
            .checks
            .push(measured(quantity("milliseconds a solve"), milliseconds).reported(None, ""));
        if solver == PressureSolver::Cholesky {
            velocity = trial.simulation.flow().velocity;
            continue;
        }
        let count = trial.simulation.work().pressure_iterations as f64 / f64::from(steps);
        let counted = measured(quantity("iterations a solve"), count);
        findings.checks.push(match iterations.first() {
            None => counted.reported(None, ""),
            Some(&fewer) => counted.at_least(fewer, "CG's, as in the paper"),
        });
        iterations.push(count);
        let difference = largest(
            trial.simulation.flow().velocity.iter().zip(&velocity).map(|(a, b)| a.distance(*b)),
        );
        findings.checks.push(
            measured(quantity("velocity difference"), difference).within(1e-9, 0.0, "Cholesky"),
        );
    }
    Ok(findings)
}
