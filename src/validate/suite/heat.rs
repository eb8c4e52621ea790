//! Heat and dye.

use std::f64::consts::PI;

use glam::DVec2;

use super::wakes::settle;
use super::{Depth, Job};
use crate::error::Result;
use crate::flow::Scalar;
use crate::measure::{kinetic_energy, max_speed, mean_scalars};
use crate::reference::heat::{
    CLEVER, HEATED_CAVITY, HORTMANN, HOTTER_CAVITY, LANGE, LE_QUERE, ONSET, ROLLS, lange,
};
use crate::validate::check::{Check, Findings, measured};
use crate::validate::trial::{Setup, Trial, in_parallel};

const EXACT: &str = "exact";

fn at_rayleigh(job: &Job, name: &str, ra: f64, level: usize) -> Result<Setup> {
    job.setup_with(name, &[&format!("fluid.rayleigh={ra:e}")], level)
}

/// Runs until the flow is steady, or else until the time `longest`.
fn run_until_steady(setup: Setup, longest: f64) -> Result<Trial> {
    let mut trial = setup.start()?;
    while trial.simulation.time() < longest && !trial.simulation.is_steady_until(longest) {
        trial.simulation.step(longest)?;
    }
    Ok(trial)
}

fn nusselt(trial: &mut Trial, boundary: &str) -> f64 {
    trial
        .summary()
        .heat
        .get(boundary)
        .map_or(f64::NAN, |heat| heat.nusselt_mean.unwrap_or(heat.nusselt))
}

pub fn cavity(job: &Job) -> Result<Findings> {
    let run = |(level, (ra, longest)): (usize, (f64, f64))| {
        let mut trial = run_until_steady(at_rayleigh(job, "heated-cavity", ra, level)?, longest)?;
        let [hot, cold] = ["hot", "cold"].map(|wall| nusselt(&mut trial, wall));
        let of = |quantity: &str, value| {
            measured(trial.label(format_args!("{quantity} at Ra {ra:e}")), value)
        };
        let mut checks =
            vec![of("heat out over heat in", -cold / hot).within_percent(0.2, 1.0, "conservation")];
        let Some(&[_, nu, u, v]) = HEATED_CAVITY.iter().find(|row| row[0] == ra) else {
            checks.push(of("Nu", hot).within_percent(1.0, HOTTER_CAVITY[0][1], LE_QUERE));
            return Ok(Findings::of(checks).with_picture("heated-cavity-flow", trial.snapshot()));
        };
        let (flow, kappa) =
            (trial.simulation.flow(), trial.simulation.controls().diffusivity(Scalar::Heat));
        let largest = |c: usize| {
            let points = (0..=4000)
                .map(|k| DVec2::AXES[c] * 0.5 + DVec2::AXES[1 - c] * f64::from(k) / 4000.0);
            points
                .filter_map(|point| flow.sample(point))
                .map(|sample| sample.velocity[c] / kappa)
                .fold(0.0, f64::max)
        };
        let figures = [("Nu", hot, nu), ("largest u", largest(0), u), ("largest v", largest(1), v)];
        checks.extend(figures.map(|(name, value, published)| {
            of(name, value).within_percent(0.3, published, HORTMANN)
        }));
        Ok(Findings::of(checks))
    };
    in_parallel(job.on_each_level(&[(1e4, 25.0), (1e5, 50.0), (1e6, 100.0), (1e7, 200.0)], 1), run)
        .map(Findings::merged)
}

pub fn rolls(job: &Job) -> Result<Findings> {
    /// Two Rayleigh numbers, on either side of the onset at 1708.
    const BRACKET: [f64; 2] = [1680.0, 1740.0];
    /// The other modes have died out by the first time.
    const TIMES: [f64; 2] = [15.0, 30.0];
    let growth = |ra: f64, level| {
        let mut trial = job
            .setup_with(
                "rayleigh-benard",
                &[&format!("fluid.rayleigh={ra}"), "define.seed=1e-4"],
                level,
            )?
            .run_to(TIMES[0])?;
        let early = kinetic_energy(&trial.simulation.flow());
        trial.simulation.run_to(TIMES[1])?;
        Ok((
            (kinetic_energy(&trial.simulation.flow()) / early).ln(),
            trial.label("Ra at the onset"),
        ))
    };
    let mut checks = in_parallel(job.levels(), |level| {
        let [(below, quantity), (above, _)] =
            [growth(BRACKET[0], level)?, growth(BRACKET[1], level)?];
        let onset = BRACKET[0] + (BRACKET[1] - BRACKET[0]) * below / (below - above);
        Ok(measured(quantity, onset).within_percent(0.5, ONSET.0, ONSET.1))
    })?;
    checks.extend(in_parallel(job.on_each_level(&ROLLS[3..5], 0), |(level, [ra, published])| {
        let mut trial = run_until_steady(at_rayleigh(job, "rayleigh-benard", ra, level)?, 80.0)?;
        let value = nusselt(&mut trial, "hot");
        Ok(measured(trial.label(format_args!("Nu at Ra {ra}")), value)
            .within_percent(1.0, published, CLEVER))
    })?);
    Ok(Findings::of(checks))
}

pub fn cylinder(job: &Job) -> Result<Findings> {
    let run = |(level, re): (usize, f64)| {
        let mut trial = match re < 47.0 {
            true => job
                .setup_with("hot-cylinder", &["initial.velocity=[1, 0]"], level)?
                .re(re)
                .run_to(40.0)?,
            false => settle(job.setup("hot-cylinder", level)?.re(re))?.0,
        };
        let value = nusselt(&mut trial, "cylinder");
        Ok(measured(trial.label(format_args!("Nu at Re {re}")), value).within_percent(
            3.0,
            lange(re),
            LANGE,
        ))
    };
    in_parallel(job.on_each_level(&[40.0, 20.0, 100.0], 1), run).map(Findings::of)
}

/// What the transport must get right whatever the flow.
pub fn transport(job: &Job) -> Result<Findings> {
    let degrees = if job.depth == Depth::Quick { 2..=3 } else { 1..=5 };
    let mut checks = in_parallel(degrees, |degree| order(job, degree))?.concat();
    for level in job.levels() {
        let parts: [fn(&Job, usize) -> Result<Check>; 3] = [uniform, stratified, stirred];
        checks.extend(in_parallel(parts, |part| part(job, level))?);
    }
    Ok(Findings::of(checks))
}

/// The order of accuracy, for a decaying wave in a uniform oblique stream on the periodic square.
fn order(job: &Job, degree: usize) -> Result<Vec<Check>> {
    let wave = "sin(x - t)*cos(2*(y - 0.5*t))*exp(-5*0.02*t)";
    let (initial, exact) =
        (format!("heat.initial={wave}"), format!("exact={{ temperature = \"{wave}\" }}"));
    let keys = [
        &initial,
        &exact,
        "heat.diffusivity=0.02",
        "initial.velocity=[1, 0.5]",
        "solver.t_end=0.2",
    ];
    let errors = in_parallel(0..=1 + *job.levels().end(), |level| {
        let mut setup = job.setup_with("taylor-green", &keys, level)?.degree(degree);
        // The error in time falls as that in space does.
        setup.case.controls.dt = Some(
            0.02 * 0.5f64.powf(((degree + 1) * level) as f64 / 2.0) / (degree * degree) as f64,
        );
        let summary = setup.run()?.summary();
        Ok((
            summary.triangles,
            summary.error.and_then(|errors| errors.temperature_l2).unwrap_or(f64::NAN),
        ))
    })?;
    let check = |[coarse, fine]: &[(usize, f64); 2]| {
        let quantity = format!("order of the temperature, degree {degree}, {} triangles", fine.0);
        measured(quantity, (coarse.1 / fine.1).log2()).at_least(degree as f64 + 0.4, "design order")
    };
    Ok(errors.array_windows().map(check).collect())
}

/// A uniform temperature must stay uniform. The source moves it away from the solver's reference
/// value, at which the test would be trivial.
fn uniform(job: &Job, level: usize) -> Result<Check> {
    let trial = job.setup_with("cavity", &["heat.source=1"], level)?.run_to(1.0)?;
    let [low, high] = trial.simulation.flow().extremes(Scalar::Heat);
    Ok(measured(trial.label("spread of a uniform temperature in the cavity"), high - low)
        .within(1e-11, 0.0, EXACT))
}

fn stratified(job: &Job, level: usize) -> Result<Check> {
    let keys = [
        "heat.initial=y - 0.5",
        "boundary.hot.temperature=-0.5",
        "boundary.cold.temperature=0.5",
        "fluid.rayleigh=1e8",
    ];
    let trial = job.setup_with("rayleigh-benard", &keys, level)?.run_to(20.0 * PI)?;
    Ok(measured(
        trial.label("speed in a stable stratification after 10 periods"),
        max_speed(&trial.simulation.flow()),
    )
    .within(1e-10, 0.0, EXACT))
}

/// The fluid on the cavity's middle streamlines goes round in 5 L/U.
fn stirred(job: &Job, level: usize) -> Result<Check> {
    let keys = ["dye.initial=step(x)", "dye.schmidt=100", "solver.theta=0.6"];
    let mut trial = job.setup_with("cavity", &keys, level)?.re(400.0).start()?;
    let (start, mut farthest) = (mean_scalars(&trial.simulation.flow()).y, 0.0);
    for turnover in 1..=if job.depth == Depth::Quick { 2 } else { 20 } {
        trial.simulation.run_to(5.0 * f64::from(turnover))?;
        farthest = (mean_scalars(&trial.simulation.flow()).y / start - 1.0).abs().max(farthest);
    }
    let quantity =
        format!("largest drift of the dye's total until t = {}", trial.simulation.time());
    Ok(measured(trial.label(quantity), farthest).within(0.002, 0.0, "conservation"))
}
