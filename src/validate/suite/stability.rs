//! Steady flows and their modes.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Depth, Job};
use crate::case::{Case, Files};
use crate::error::Result;
use crate::measure::Snapshot;
use crate::reference::heat::ONSET;
use crate::reference::profiles;
use crate::reference::published::{self, BOTELLA, DFG_1, FABRE, ORSZAG, SCHAEFER};
use crate::simulation::Simulation;
use crate::solver::Progress;
use crate::validate::check::{Check, Findings, measured};
use crate::validate::trial::{Setup, Trial};

const NO_PROGRESS: Progress = &|_| Ok(());

type Part = fn(&Job, usize) -> Result<Vec<Check>>;

/// Runs the parts one at a time, because their factors are large.
fn in_turn(job: &Job, parts: &[Part], quick: usize) -> Result<Findings> {
    let checks = job.on_each_level(parts, quick).into_iter().map(|(level, part)| part(job, level));
    Ok(Findings::of(checks.collect::<Result<Vec<_>>>()?.concat()))
}

fn steady_flow(setup: Setup) -> Result<Trial> {
    let mut trial = setup.start()?;
    trial.simulation.find_steady(NO_PROGRESS)?;
    Ok(trial)
}

pub fn steady(job: &Job) -> Result<Findings> {
    in_turn(job, &[channel, cavity, street], 1)
}

pub fn modes(job: &Job) -> Result<Findings> {
    in_turn(job, &[poiseuille, rolls, growth, onset, fabre, control], 1)
}

fn channel(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mut trial = steady_flow(job.setup("dfg-1", level)?)?;
    let (forces, probes) = (trial.body(), trial.summary().probes);
    let [drag, lift] = forces.map_or([f64::NAN; 2], |forces| [forces.cd, forces.cl]);
    let figures =
        [("Cd", drag), ("Cl", lift), ("Δp", probes[0].p - probes[1].p)].into_iter().zip(DFG_1);
    Ok(figures
        .map(|((name, value), range)| {
            measured(trial.label(format_args!("{name} of 2D-1")), value).between(range, SCHAEFER)
        })
        .collect())
}

fn cavity(job: &Job, level: usize) -> Result<Vec<Check>> {
    let trial = steady_flow(job.setup("cavity-fine", level)?.re(1000.0))?;
    let snapshot: Snapshot = trial.snapshot();
    let points = (0..2).flat_map(|c| published::botella(c).into_iter().map(move |row| (c, row)));
    let largest = points
        .filter(|(_, [at, _])| at.abs() < 0.499)
        .map(|(c, [at, value])| (profiles::centreline(&snapshot, c, at) - value).abs())
        .fold(0.0, f64::max);
    Ok(vec![
        measured(trial.label("largest miss on the cavity's centrelines at Re 1000"), largest)
            .within(0.005, 0.0, BOTELLA),
    ])
}

/// Finds the steady street from rest. The time stepper must then stay on it, until the instability
/// has grown from rounding error.
fn street(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mut trial = steady_flow(job.setup_with(
        "street",
        &["initial.velocity=[0, 0]", "solver.precision=double"],
        level,
    )?)?;
    let (steady, drag) =
        (trial.simulation.flow(), trial.body().map_or(f64::NAN, |forces| forces.cd));
    trial.simulation.run_to(10.0)?;
    let moved = steady
        .velocity
        .iter()
        .zip(&trial.simulation.flow().velocity)
        .map(|(a, b)| a.distance(*b))
        .fold(0.0, f64::max);
    Ok(vec![
        measured(trial.label("steady Cd at Re 100"), drag).within_percent(
            3.0,
            published::STEADY_DRAG_100.0,
            published::STEADY_DRAG_100.1,
        ),
        measured(trial.label("change of that flow in 10 L/U of time steps"), moved).within(
            1e-5,
            0.0,
            "the same equations",
        ),
    ])
}

fn poiseuille(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mesh = Files::Held(Some(include_bytes!("../../../examples/poiseuille.msh")[..].into()));
    let case = Case::from_toml("", include_str!("../../../examples/poiseuille.toml"), &mesh)?
        .refined(level)?;
    let mut trial = steady_flow(Setup { case, log: job.log.clone() })?;
    let first = trial.simulation.analyse(1, false, NO_PROGRESS)?.rows()[0];
    let ([omega, growth], source) = ORSZAG;
    Ok(vec![
        measured(trial.label("frequency in plane Poiseuille flow"), first.omega)
            .within_percent(0.1, omega, source),
        measured(trial.label("growth in plane Poiseuille flow"), first.growth)
            .within_percent(2.0, growth, source),
    ])
}

fn rolls(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mut trial =
        job.setup_with("rayleigh-benard", &["geometry.x=[0, '2*pi/3.117']"], level)?.start()?;
    let found =
        trial.simulation.find_onset([45.0, 53.0], NO_PROGRESS)?.rayleigh.unwrap_or(f64::NAN);
    Ok(vec![
        measured(trial.label("Ra at the onset of rolls"), found)
            .within_percent(0.1, ONSET.0, ONSET.1),
    ])
}

fn onset(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mut trial = job.setup("street", level)?.start()?;
    let found = trial.simulation.find_onset([44.0, 50.0], NO_PROGRESS)?;
    Ok(vec![
        measured(trial.label("Re at the onset of the street"), found.re)
            .between([46.0, 47.5], FABRE.1),
    ])
}

/// The growth rate and the frequency of the lift's peaks, in a run from the steady flow with a
/// small arbitrary perturbation.
fn observed(run: &mut Simulation) -> Result<[f64; 2]> {
    let steady = run.loads()[0].total().y;
    let push = crate::solver::Stroke {
        brush: crate::solver::Brush::Stir,
        ends: [(1.5, 0.0).into(), (1.5, 1e-5).into()],
        radius: 0.5,
    };
    run.stroke(push)?;
    run.run_to(100.0)?;
    let (times, lift) =
        (&run.history().times, |k: usize| run.history().loads[0][k].total().y - steady);
    let rises: Vec<usize> = (1..times.len())
        .filter(|&k| times[k] > 50.0 && lift(k - 1) < 0.0 && lift(k) >= 0.0)
        .collect();
    let [first, second, .., before, last] = rises[..] else { return Ok([f64::NAN; 2]) };
    let when = |k: usize| times[k] - (times[k] - times[k - 1]) * lift(k) / (lift(k) - lift(k - 1));
    let peak = |from: usize, to: usize| (from..to).map(lift).fold(0.0, f64::max);
    Ok([
        (peak(before, last) / peak(first, second)).ln() / (when(before) - when(first)),
        TAU * (rises.len() - 1) as f64 / (when(last) - when(first)),
    ])
}

fn growth(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mut trial = steady_flow(
        job.setup_with("street", &["solver.theta=0.5", "solver.precision=double"], level)?.re(60.0),
    )?;
    let first = trial.simulation.analyse(1, false, NO_PROGRESS)?.rows()[0];
    let [growth, omega] = observed(&mut trial.simulation)?;
    Ok(vec![
        measured(trial.label("growth at Re 60"), first.growth).within_percent(
            3.0,
            growth,
            "a run from the steady flow",
        ),
        measured(trial.label("frequency at Re 60"), first.omega).within_percent(
            0.5,
            omega,
            "a run from the steady flow",
        ),
    ])
}

/// The first mode on the domain of Fabre et al.'s mesh M8, with slip sides.
fn fabre(job: &Job, level: usize) -> Result<Vec<Check>> {
    let text = "geometry = { x = [-40, 80], y = [-40, 40], wake = 30, body = [{ name = 'cylinder', shape = 'circle' }] }\nfluid.re = 60";
    let (case, mut checks) =
        (Arc::new(Case::from_toml("", text, &Files::Embedded)?.refined(level)?), Vec::new());
    for degree in if job.depth == Depth::Full && level == 0 { 2..=4 } else { 3..=3 } {
        let mut trial =
            steady_flow(Setup { case: Case::clone(&case), log: job.log.clone() }.degree(degree))?;
        let (first, drag) = (
            trial.simulation.analyse(1, false, NO_PROGRESS)?.rows()[0],
            trial.body().map_or(f64::NAN, |forces| forces.cd),
        );
        let figures =
            [("growth", first.growth, 2.0), ("frequency", first.omega, 0.3), ("Cd", drag, 0.3)]
                .into_iter()
                .zip(FABRE.0);
        checks.extend(figures.map(|((name, value, percent), published)| {
            let value = measured(
                trial.label(format_args!("{name} on Fabre's domain, degree {degree}")),
                value,
            );
            if degree < 3 {
                value.reported(Some(published), FABRE.1)
            } else {
                value.within_percent(percent, published, FABRE.1)
            }
        }));
    }
    Ok(checks)
}

fn control(job: &Job, level: usize) -> Result<Vec<Check>> {
    let mut trial = steady_flow(job.setup("control", level)?)?;
    let first = trial.simulation.analyse(1, false, NO_PROGRESS)?.rows()[0];
    Ok(vec![
        measured(trial.label("decay of the first mode at Re 60, with the rod"), -first.growth)
            .at_least(0.0, "Strykowski and Sreenivasan 1990"),
    ])
}
